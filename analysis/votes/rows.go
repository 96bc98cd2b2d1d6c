package votes

import (
	"regexp"
	"slices"
	"strings"
)

// voteEvent matches the events that Governor, Aave and Aragon contracts emit for a vote.
var voteEvent = regexp.MustCompile(`^(?i:vote_?cast|vote_?emitted|cast_?vote)(?i:_?with_?params)?(\(|$)`)

// pickEvents starts with all the rows or, in an event log, with those of the vote events.
func (r *reader) pickEvents() {
	r.rows = make([]int, r.table.Rows())
	for row := range r.rows {
		r.rows[row] = row
	}
	for _, c := range r.named(eventNames) {
		last, matches := "", false
		other := func(row int) bool {
			if name := c.Cells[row]; name != last {
				last, matches = name, voteEvent.MatchString(name)
			}
			return !matches
		}
		if votes := slices.DeleteFunc(slices.Clone(r.rows), other); len(votes) > 0 {
			r.assume("rows: the %d that are vote events by the column %s, of %d", len(votes), quote(c.Name), len(r.rows))
			r.rows, r.events = votes, true
			return
		}
	}
}

// dropOtherRows drops rows that are clearly not votes: other events, totals, units and notes. A row that is half a vote
// stays, to be refused.
func (r *reader) dropOtherRows() {
	if r.events {
		return
	}
	var dropped occurrences
	r.rows = slices.DeleteFunc(r.rows, func(row int) bool {
		voter, choice, weight := r.voter.Cells[row], r.choice.Cells[row], r.weight.Cells[row]
		other := isBlank(voter) && (isBlank(choice) || isBlank(weight)) || isTotal(voter)
		if other {
			dropped.add(row)
		}
		return other
	})
	if dropped.count > 0 {
		r.warn("left out what is not a vote: %s", r.rowsAt(dropped))
	}
}

func isBlank(cell string) bool { return cell == "" || cell == "-" || cell == "None" }

func isTotal(voter string) bool {
	return len(voter) < 16 && slices.Contains([]string{"total", "totals", "grand total", "subtotal", "sum"}, strings.ToLower(strings.TrimSuffix(voter, ":")))
}

// warnOfPaging looks for the round numbers at which APIs stop: multiples of 1,000, and in a JSON reply also the
// default page sizes of Snapshot and The Graph.
func (r *reader) warnOfPaging() {
	const advice = "so the export may have been cut off by paging: check the count against the source"
	for _, n := range []int{len(r.rows), r.table.Rows()} {
		if n%1000 == 0 || r.table.Delimiter == 0 && (n == 20 || n == 100) {
			r.warn("the file has exactly %d rows, %s", n, advice)
			return
		}
	}
	round := slices.DeleteFunc(slices.Clone(r.groups), func(g *group) bool { return g.written%1000 != 0 })
	if len(round) == 1 {
		r.warn("proposal %s has exactly %d rows, %s", quote(round[0].id), round[0].written, advice)
	} else if len(round) > 1 {
		r.warn("%d proposals have a multiple of 1000 rows, the first being %s with exactly %d, %s", len(round), quote(round[0].id), round[0].written, advice)
	}
}
