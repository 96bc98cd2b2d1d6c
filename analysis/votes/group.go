package votes

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sotto-tally/sotto/internal/amount"
)

// group is the rows of one proposal.
type group struct {
	id      string
	rows    []int
	written int // the number of rows in the file, repeats included
}

// groupRows sorts the votes into proposals.
func (r *reader) groupRows() error {
	defer r.warnOfPaging()
	if r.proposal == nil {
		r.groups = []*group{{soleID, r.rows, len(r.rows)}}
		return nil
	}
	byCell, byID := map[string]*group{}, map[string]*group{}
	var mangled occurrences
	for _, row := range r.rows {
		g := byCell[r.proposal.Cells[row]]
		if g == nil {
			id, err := r.cell(r.proposal, row)
			if err != nil {
				return err
			}
			if roundedID.MatchString(id) {
				mangled.add(row)
			}
			id = strings.Clone(wholeNumber(id))
			key := id
			if strings.HasPrefix(id, "0x") || strings.HasPrefix(id, "0X") { // other IDs, such as IPFS hashes, depend on case
				key = strings.ToLower(id)
			}
			if g = byID[key]; g == nil {
				g = &group{id: id}
				byID[key], r.groups = g, append(r.groups, g)
			}
			byCell[r.proposal.Cells[row]] = g
		}
		g.rows, g.written = append(g.rows, row), g.written+1
	}
	if mangled.count > 0 {
		r.warn("%s: the proposal ID %s was rounded, as spreadsheets do, so several proposals may have run together; export IDs as text",
			r.table.Where(mangled.first), quote(r.proposal.Cells[mangled.first]))
	}
	r.splitByOwner()
	return nil
}

// splitByOwner keeps apart the proposals of different organisations that have the same ID.
func (r *reader) splitByOwner() {
	owners := r.filled(ownerNames, r.rows)
	if len(owners) == 0 || slices.ContainsFunc(r.rows, func(row int) bool { return owners[0].Cells[row] == "" }) {
		return
	}
	var groups []*group
	for _, g := range r.groups {
		byOwner := map[string]*group{}
		for _, row := range g.rows {
			owner := strings.ToLower(strings.ToValidUTF8(owners[0].Cells[row], "\uFFFD"))
			if byOwner[owner] == nil {
				byOwner[owner] = &group{id: owner + "/" + g.id}
				groups = append(groups, byOwner[owner])
			}
			byOwner[owner].rows = append(byOwner[owner].rows, row)
			byOwner[owner].written++
		}
	}
	if len(groups) > len(r.groups) {
		r.groups = groups
		r.assume("proposals: IDs repeat under several values of %s, so each is called VALUE/ID", quote(owners[0].Name))
	}
}

var (
	// floatInteger matches what a data frame makes of an integer: 43.0, 43,0 or 4.3e+01. A hash such as 12e4 is not one.
	floatInteger = regexp.MustCompile(`^\d+(?:[.,]0{1,2}|\.0+|(?:\.\d+[eE]\+?|[eE]\+)0?\d)$`)
	roundedID    = regexp.MustCompile(`^\d[.,]\d+[eE]\+?[1-9]\d$`)
)

// wholeNumber writes an integer that has become a float as an integer again, and leaves anything else alone.
func wholeNumber(s string) string {
	if !floatInteger.MatchString(s) {
		return s
	}
	n, err := amount.Parse(strings.Replace(s, ",", ".", 1))
	if err != nil || !n.IsWhole() {
		return s
	}
	if x, _, err := n.Scale(0); err == nil {
		return x.String()
	}
	return strings.TrimRight(strings.TrimRight(s, "0"), ".,") // an ID longer than any amount
}
