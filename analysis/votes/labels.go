package votes

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sotto-tally/sotto/analysis/votes/internal/table"
)

// label is what one spelling of a choice means.
type label struct {
	Choice
	key    string // the same for every spelling of the choice
	number int    // −1 unless it is a numbered option
}

// labels reads the cells of the choice column, each spelling once.
type labels struct {
	*reader
	governor bool
	abstain  string        // the user's choice that means abstaining, folded
	lists    *table.Column // the names of each proposal's options, if the file has them
	known    map[string]*label
	// What was met, for the account of what was assumed.
	codes, numbers, zero, named, abstainFound bool
}

func (r *reader) newLabels() *labels {
	l := &labels{reader: r, abstain: foldLabel(wholeNumber(r.opts.Abstain)), known: map[string]*label{}}
	l.governor = r.opts.Codes == GovernorCodes || r.opts.Codes == "" && (r.events || strings.HasPrefix(foldName(r.choice.Name), "support"))
	if lists := r.filled(optionListNames, r.rows); len(lists) > 0 {
		l.lists = lists[0]
	}
	return l
}

func (l *labels) read(row int) (*label, error) {
	raw := l.choice.Cells[row]
	if known := l.known[raw]; known != nil {
		return known, nil
	}
	if kind := ballotKind(raw); kind != "" {
		return nil, unreadableError(l.table.Where(row) + ": " + kind)
	}
	cell, err := l.cell(l.choice, row)
	if err != nil {
		return nil, err
	}
	cell = strings.Clone(wholeNumber(cell))
	found := &label{Choice{cell, StanceOf(cell)}, foldLabel(cell), -1}
	if n, err := strconv.ParseUint(found.key, 10, 31); err == nil && !l.governor {
		found.number, l.zero = int(n), l.zero || n == 0
	} else if err == nil {
		if found.Stance, err = SupportStance(int(n)); err != nil {
			return nil, unreadableError(fmt.Sprintf("%s: %v; if the numbers are options, pass --codes options", l.table.Where(row), err))
		}
		l.codes = true
	}
	switch {
	case l.abstain != "" && found.key == l.abstain:
		found.Stance, l.abstainFound = Abstain, true
	case found.Stance != Option: // "yes" and "true" are one choice
		found.key = string(rune(found.Stance))
	}
	l.known[raw] = found
	return found, nil
}

// SupportStance returns the meaning of a Governor's support value, or an error that says why a vote with that value
// cannot be read.
func SupportStance(support int) (Stance, error) {
	switch support {
	case 0:
		return Against, nil
	case 1:
		return For, nil
	case 2:
		return Abstain, nil
	case 3:
		return Option, errors.New("the votes are sealed (support value 3, as on a Sotto Governor), so their choices cannot be read")
	case 255:
		return Option, errors.New("fractional ballots (support value 255), which split a weight between choices, are unsupported")
	}
	return Option, fmt.Errorf("the support value %d is none of 0 (against), 1 (for) and 2 (abstain)", support)
}

// menu collects the choices of one proposal.
type menu struct {
	*labels
	options []string // the names of the numbered options, if known
	choices []Choice
	index   map[string]int
	uses    map[*label]int
	best    []*label // the commonest spelling of each choice
}

func (l *labels) newMenu(row int) *menu {
	m := &menu{labels: l, index: map[string]int{}, uses: map[*label]int{}}
	if l.lists != nil && json.Unmarshal([]byte(l.lists.Cells[row]), &m.options) != nil {
		m.options = nil
	}
	return m
}

// add counts a use of a label, and returns the index of its choice.
func (m *menu) add(l *label) int {
	m.uses[l]++
	i, ok := m.index[l.key]
	if !ok {
		i = len(m.choices)
		m.index[l.key], m.choices, m.best = i, append(m.choices, Choice{Label: l.Label, Stance: m.stance(l)}), append(m.best, l)
	}
	if best := m.best[i]; l != best && (m.uses[l] > m.uses[best] || m.uses[l] == m.uses[best] && plainer(l.Label, best.Label)) {
		m.best[i], m.choices[i].Label = l, l.Label
	}
	return i
}

// plainer prefers the shorter spelling, and then the one in lower case.
func plainer(a, b string) bool { return len(a) < len(b) || len(a) == len(b) && a > b }

// stance looks a numbered option up in the proposal's list of names.
func (m *menu) stance(l *label) Stance {
	switch {
	case l.Stance != Option || l.number < 0:
		return l.Stance
	case l.number == 0 || l.number > len(m.options):
		m.numbers = true
		return Option
	}
	m.named = true
	if name := m.options[l.number-1]; m.abstain == "" || foldLabel(name) != m.abstain {
		return StanceOf(name)
	}
	m.abstainFound = true
	return Abstain
}

func (r *reader) describeChoices(l *labels) {
	var parts, abstain []string
	if l.codes {
		parts = append(parts, "0 is against, 1 is for and 2 is abstain, as in a Governor (--codes overrides)")
	}
	if l.named {
		parts = append(parts, "numbers stand for the options in "+quote(l.lists.Name))
	}
	if l.numbers {
		parts = append(parts, "each number is a side")
	}
	for _, p := range r.history.Proposals {
		for _, c := range p.Choices {
			if c.Stance == Abstain && len(abstain) < 5 && !slices.Contains(abstain, quote(c.Label)) {
				abstain = append(abstain, quote(c.Label))
			}
		}
	}
	switch {
	case len(abstain) > 0 && !l.codes:
		parts = append(parts, strings.Join(abstain, " or ")+" means abstaining")
	case !l.codes:
		parts = append(parts, "none means abstaining (--abstain names one)")
	}
	r.assume("choices: %s", strings.Join(parts, "; "))

	if l.abstain != "" && !l.abstainFound {
		r.warn("no vote has the choice %s that --abstain names", quote(r.opts.Abstain))
	}
	if l.zero && r.opts.Codes == "" {
		r.warn("the choices count from 0; if they are a Governor's (0 against, 1 for, 2 abstain), pass --codes governor")
	}
}
