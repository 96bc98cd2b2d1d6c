package votes

import (
	"cmp"
	"strconv"
	"strings"
	"time"

	"github.com/sotto-tally/sotto/analysis/votes/internal/table"
)

// revotes decides between the rows of one voter in one proposal, and keeps count.
type revotes struct {
	order []*table.Column
	// The rows that were the same vote again, and those that were another vote: with and without a time to go by.
	repeated, timed, untimed occurrences
}

// replaces reports whether row takes the place of an earlier row of the file. same says that they hold the same vote.
func (v *revotes) replaces(row, earlier int, same bool) bool {
	order := 0
	for _, c := range v.order {
		a, okA := instant(c.Cells[row])
		b, okB := instant(c.Cells[earlier])
		if !okA || !okB {
			if c.Cells[row] == c.Cells[earlier] {
				continue
			}
			break // a position within a block means nothing without the block
		}
		if order = cmp.Compare(a, b); order != 0 {
			break
		}
	}
	switch {
	case same:
		v.repeated.add(row)
	case order != 0:
		v.timed.add(row)
	default:
		v.untimed.add(row)
	}
	return order >= 0
}

// timeLayouts leaves out dates such as 01/02/2024, which can be read in two ways.
var timeLayouts = []string{"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly}

// instant reads a block number, an index, a Unix time or a date as a number that grows with time.
func instant(cell string) (float64, bool) {
	if n, err := strconv.ParseFloat(cell, 64); err == nil {
		return n, true
	}
	if n, err := strconv.ParseUint(cell, 0, 53); err == nil {
		return float64(n), true
	}
	cell = strings.ReplaceAll(strings.Replace(strings.TrimSuffix(cell, " UTC"), " ", "T", 1), " ", "")
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, cell); err == nil {
			return float64(t.UnixMilli()) / 1000, true
		}
	}
	return 0, false
}

func (r *reader) reportRevotes(v *revotes) {
	if v.repeated.count > 0 {
		r.warn("counted repeated votes once: %s", r.rowsAt(v.repeated))
	}
	if v.timed.count > 0 {
		r.warn("some voters voted again (%s); each voter's latest vote counts", r.rowsAt(v.timed))
	}
	if v.untimed.count > 0 {
		r.warn("some voters voted again (%s), and no time or block tells which vote is the latest; the row furthest down counts", r.rowsAt(v.untimed))
	}
}
