package votes

import (
	"fmt"
	"io"
	"strings"

	"github.com/sotto-tally/sotto/analysis/votes/internal/table"
	"github.com/sotto-tally/sotto/analysis/votes/internal/text"
)

// Read reads votes from CSV or JSON, plain or gzipped, of at most 1 GiB and ten million rows. The history has at least
// one proposal. An error names the line and the cause where it can, and says what to do.
func Read(in io.Reader, opts Options) (*History, error) {
	if err := opts.check(); err != nil {
		return nil, err
	}
	content, undone, err := text.Read(in, opts.Encoding)
	if err != nil {
		return nil, err
	}
	r := &reader{opts: opts, roles: opts.roles()}
	if r.table, err = table.Parse(content, r.roles.schema(opts.Progress)); err != nil {
		return nil, err
	}
	r.describeFormat(undone)
	for _, step := range []func() error{r.findColumns, r.readWeights, r.groupRows, r.readChoices} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	if err := r.history.Err(); err != nil {
		return nil, err
	}
	return new(r.history), nil // a copy, so that the table can be freed
}

// reader turns a table into a history, one step at a time.
type reader struct {
	opts    Options
	roles   roles
	table   *table.Table
	history History

	columns
	rows    []int // those that are votes
	weights weights
	groups  []*group
	guessed bool // whether the guess at a code page has been reported
}

func (r *reader) assume(format string, args ...any) {
	r.history.Assumptions = append(r.history.Assumptions, fmt.Sprintf(format, args...))
}

func (r *reader) warn(format string, args ...any) {
	r.history.Warnings = append(r.history.Warnings, fmt.Sprintf(format, args...))
}

func (r *reader) describeFormat(undone []string) {
	format := map[rune]string{0: "JSON", ',': "CSV", ';': "CSV with semicolons", '\t': "CSV with tabs", '|': "CSV with bars"}[r.table.Delimiter]
	if r.table.HeaderLine > 1 {
		undone = append(undone, fmt.Sprintf("header on line %d", r.table.HeaderLine))
	}
	r.assume("format: %s", strings.Join(append([]string{format}, undone...), ", "))
}

// maxCell is the longest proposal ID, voter, choice or weight, in bytes.
const maxCell = 1024

// cell returns a value that a vote cannot do without.
func (r *reader) cell(c *table.Column, row int) (string, error) {
	raw := c.Cells[row]
	if raw == "" {
		return "", fmt.Errorf("%s: the vote has no value in the column %s: fill it in, or remove the row", r.table.Where(row), quote(c.Name))
	}
	if len(raw) > maxCell {
		return "", r.cellError(c, row, fmt.Errorf("is longer than the limit of %d bytes: check that this is the right column", maxCell))
	}
	value, guessed, err := text.Cell(raw)
	if err != nil {
		return "", r.cellError(c, row, err)
	}
	if guessed && !r.guessed {
		r.guessed = true
		r.warn("%s is not UTF-8, and was read as Windows-1252 (%s); if that is wrong, name the code page with --encoding", r.table.Where(row), quote(value))
	}
	return value, nil
}

// cellError takes an error that completes a sentence about the cell.
func (r *reader) cellError(c *table.Column, row int, err error) error {
	return fmt.Errorf("%s: %s in the column %s %w", r.table.Where(row), quote(c.Cells[row]), quote(c.Name), err)
}

// quote makes text from the file fit for a message.
func quote(s string) string {
	const most = 80
	if len(s) > most {
		return fmt.Sprintf("%.*q…", most, s)
	}
	return fmt.Sprintf("%q", s)
}

// occurrences counts the rows to which something happened, for one message about all of them.
type occurrences struct{ count, first int }

func (o *occurrences) add(row int) {
	if o.count++; o.count == 1 {
		o.first = row
	}
}

// rowsAt returns, for example, "3 rows, the first on line 7".
func (r *reader) rowsAt(o occurrences) string {
	if o.count == 1 {
		return r.table.Where(o.first)
	}
	return fmt.Sprintf("%d rows, the first on %s", o.count, r.table.Where(o.first))
}
