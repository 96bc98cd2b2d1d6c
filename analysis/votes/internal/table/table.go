// Package table finds the table in CSV or JSON text, and keeps the columns that its caller wants.
package table

import (
	"errors"
	"fmt"
	"strings"

	"github.com/sotto-tally/sotto/analysis/votes/internal/text"
)

const (
	// MaxRows is the most rows in a table.
	MaxRows = 10_000_000
	// maxCells and maxColumns limit what is kept, since an empty cell takes more room here than in the file.
	maxCells, maxColumns = 1 << 26, 64
	// maxNames limits the column names that are remembered.
	maxNames = 4096
	// progressRows is how often progress is reported.
	progressRows = 1 << 16
)

// Schema is what the caller knows about the table that it is looking for.
type Schema struct {
	// Wants reports whether to keep a column. In JSON, the name of a nested value is its path, with dots.
	Wants func(name string) bool
	// Fit says how well some names fit as the header, from 0 to Perfect.
	Fit     func(names []string) int
	Perfect int
	// Progress, if set, is told the number of rows now and then.
	Progress func(rows int)
}

// Column is a column's name, as the file spells it, and its cells. They are trimmed, and empty for a missing value.
type Column struct {
	Name  string
	Cells []string
}

// Table holds the rows that have a value in any wanted column.
type Table struct {
	// Delimiter separates the fields of CSV. It is 0 for JSON.
	Delimiter rune
	// Names holds the names of all the columns, wanted or not.
	Names   []string
	Columns []*Column
	// HeaderLine is the line of a CSV header.
	HeaderLine int

	lines    []int32
	progress func(rows int)
}

// Parse reads CSV or JSON, which may stand in a code fence.
func Parse(s string, schema Schema) (*Table, error) {
	if s = strings.TrimSuffix(strings.TrimRightFunc(s, isBlank), "\n```"); s == "" {
		return nil, errors.New("the file is empty: export the votes again")
	}
	if start, ok := findJSON(s); ok {
		return parseJSON(s, start, schema)
	}
	return parseCSV(s, schema)
}

func isBlank(r rune) bool { return r == ' ' || r == '\n' || r == '\t' || r == 0 }

// Rows returns the number of rows.
func (t *Table) Rows() int { return len(t.lines) }

// Where says where a row is in the file. JSON may have many records on a line.
func (t *Table) Where(row int) string {
	if t.Delimiter == 0 {
		return fmt.Sprintf("line %d (record %d)", t.lines[row], row+1)
	}
	return fmt.Sprintf("line %d", t.lines[row])
}

func (t *Table) addColumn(name string) (*Column, error) {
	if len(t.Columns) == maxColumns || (len(t.Columns)+1)*t.Rows() > maxCells {
		return nil, errors.New("too many columns have names that could be those of a vote: remove the ones that are not")
	}
	c := &Column{name, make([]string, t.Rows())}
	t.Columns = append(t.Columns, c)
	return c, nil
}

// addRow adds a row of empty cells.
func (t *Table) addRow(line int) error {
	if t.Rows() == MaxRows || t.Rows()*len(t.Columns) > maxCells {
		return fmt.Errorf("line %d: the file has more than the limit of %d rows: split it by proposal", line, t.Rows())
	}
	t.lines = append(t.lines, int32(line))
	for _, c := range t.Columns {
		if len(c.Cells) == cap(c.Cells) { // doubling copies less than append's growth would
			c.Cells = append(make([]string, 0, 2*len(c.Cells)+16), c.Cells...)
		}
		c.Cells = append(c.Cells, "")
	}
	if t.progress != nil && t.Rows()%progressRows == 0 {
		t.progress(t.Rows())
	}
	return nil
}

// value trims a cell, and empties it if it is how a database or a data frame writes a missing value.
func value(cell string) string {
	switch cell = text.Trim(cell); cell {
	case "null", "NULL", "NaN", "nan", "<nil>", "<NA>", `\N`:
		return ""
	}
	return cell
}
