package votes

import (
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// unreadableError says why a proposal's ballots cannot be read, though the file is in order.
type unreadableError string

func (e unreadableError) Error() string { return string(e) }

func unsupported(kind string) string {
	return kind + " ballots are unsupported: a ballot must put its whole weight behind one choice"
}

// ballotKind says what is wrong with a cell that holds something other than one choice.
func ballotKind(cell string) string {
	const longerThanAHash = 100
	switch {
	case strings.HasPrefix(cell, "[") && json.Valid([]byte(cell)):
		return unsupported("ranked-choice and approval")
	case strings.HasPrefix(cell, "{") && (json.Valid([]byte(cell)) || strings.HasPrefix(cell, "{'")):
		return unsupported("weighted and quadratic")
	case strings.HasPrefix(cell, "0x") && len(cell) > longerThanAHash:
		return "the choices are encrypted (shielded voting): export the votes again after the proposal closes"
	}
	return ""
}

// refuseSplitChoices refuses a Snapshot report with the columns choice.1, choice.2 and so on, and names its kind.
func (r *reader) refuseSplitChoices() error {
	options := 0
	for _, name := range r.table.Names {
		if splitChoice.MatchString(foldName(name)) {
			options++
		}
	}
	if options == 0 || r.roles.choice.given != "" || len(r.named(r.roles.choice.names)) > 0 {
		return nil
	}
	return fmt.Errorf("line %d: %s", max(1, r.table.HeaderLine), unsupported(r.splitKind(options)))
}

// splitKind tells the kinds apart: a ranking names every option once, approval names some once each, and weights are
// any numbers.
func (r *reader) splitKind(options int) string {
	kind := "ranked-choice"
	columns := r.named([]string{"choice1", "choice2", "choice3"})
	for row := range r.table.Rows() {
		var seen []int
		for i, c := range columns {
			switch n, err := strconv.Atoi(wholeNumber(c.Cells[row])); {
			case c.Cells[row] == "":
				kind = "approval and weighted"
			case err != nil || n < 1 || n > options || slices.Contains(seen, n) || len(seen) < i:
				return "weighted and quadratic"
			default:
				seen = append(seen, n)
			}
		}
	}
	return kind
}
