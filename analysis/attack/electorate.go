package attack

import (
	"errors"
	"math/bits"
	"slices"

	"github.com/holiman/uint256"

	"github.com/sotto-tally/sotto/analysis/attack/internal/subset"
)

// MaxChoices is the most choices with any weight that a tally may have.
const MaxChoices = 1024

var errImpossible = errors.New("no assignment of these weights gives this tally")

// choiceSet is a set of choices, in ascending order. Groups share them, so they are never changed in place.
type choiceSet []uint16

func (s choiceSet) has(c uint16) bool {
	_, ok := slices.BinarySearch(s, c)
	return ok
}

func (s choiceSet) without(c uint16) choiceSet {
	i, _ := slices.BinarySearch(s, c)
	return slices.Concat(s[:i], s[i+1:])
}

// group is the voters who have one weight. They can swap places, so whatever holds for one holds for all.
type group struct {
	weight uint256.Int
	voters []int
	open   choiceSet // the choices not yet ruled out
}

// electorate is an attack in progress.
type electorate struct {
	groups  []group       // the undecided voters, largest first
	left    []uint256.Int // what they must add to each choice
	deduced []int         // the choice of each voter, or Unknown
}

// settle runs the whale attack: a voter cannot have backed a choice that has less left than their weight, and a voter
// with one choice open comes off its total, which may expose the next.
func (e *electorate) settle() error {
	for changed := true; changed; {
		changed = false
		kept := e.groups[:0]
		var before, after choiceSet // neighbours mostly have the same choices open, and can share the result
		for _, g := range e.groups {
			if len(before) != len(g.open) || len(before) == 0 || &before[0] != &g.open[0] {
				before, after = g.open, nil
			}
			g.open = e.fitting(&g, after)
			after = g.open
			switch len(g.open) {
			case 0:
				return errImpossible
			case 1:
				if err := e.assign(&g); err != nil {
					return err
				}
				changed = true
			default:
				kept = append(kept, g)
			}
		}
		e.groups = kept
	}
	return nil
}

// fitting returns the open choices of g that have room for one of its voters: like itself, if that is the same set.
func (e *electorate) fitting(g *group, like choiceSet) choiceSet {
	var buffer [8]uint16
	fit := buffer[:0]
	for _, c := range g.open {
		if !e.left[c].Lt(&g.weight) {
			fit = append(fit, c)
		}
	}
	switch {
	case len(fit) == len(g.open):
		return g.open
	case slices.Equal(fit, like):
		return like
	}
	return append(choiceSet{}, fit...)
}

func (e *electorate) assign(g *group) error {
	c := g.open[0]
	all := g.times(len(g.voters))
	if _, short := e.left[c].SubOverflow(&e.left[c], &all); short {
		return errImpossible
	}
	for _, v := range g.voters {
		e.deduced[v] = int(c)
	}
	return nil
}

func (g *group) times(n int) (weight uint256.Int) {
	return *weight.Mul(&g.weight, uint256.NewInt(uint64(n)))
}

// live returns the choices that undecided voters may still have backed, from the smallest total up.
func (e *electorate) live() []uint16 {
	var live []uint16
	for c := range e.left {
		if !e.left[c].IsZero() {
			live = append(live, uint16(c))
		}
	}
	slices.SortStableFunc(live, func(a, b uint16) int { return e.left[a].Cmp(&e.left[b]) })
	return live
}

// question asks which of the undecided voters make up the total of one choice.
type question struct {
	subset.Problem
	choice uint16
	groups []int // the group behind each item
}

// ask builds the question for choice c. A group of m voters becomes about log m items, of 1, 2, 4, … voters, which
// between them make up every number from 0 to m.
func (e *electorate) ask(c uint16) question {
	type item struct {
		weight uint256.Int
		group  int
	}
	items := make([]item, 0, len(e.groups))
	for i := range e.groups {
		g := &e.groups[i]
		if !g.open.has(c) {
			continue
		}
		for bit, rest := 0, len(g.voters); bit < bits.Len(uint(len(g.voters))); bit++ {
			n := min(1<<bit, rest)
			items = append(items, item{g.times(n), i})
			rest -= n
		}
	}
	slices.SortFunc(items, func(a, b item) int {
		if order := b.weight.Cmp(&a.weight); order != 0 {
			return order
		}
		return a.group - b.group
	})
	q := question{subset.Problem{Items: make([]uint256.Int, len(items)), Target: e.left[c]}, c, make([]int, len(items))}
	for i, it := range items {
		q.Items[i], q.groups[i] = it.weight, it.group
	}
	return q
}

// learn applies an answer to q, and reports whether it ruled anything out.
func (e *electorate) learn(q question, marks []subset.Marks) (bool, error) {
	byGroup := make([]subset.Marks, len(e.groups))
	for i, m := range marks {
		if m == 0 {
			return false, errImpossible
		}
		byGroup[q.groups[i]] |= m
	}
	learnt := false
	for i, m := range byGroup {
		switch g := &e.groups[i]; m {
		case subset.In:
			g.open, learnt = choiceSet{q.choice}, true
		case subset.Out:
			g.open, learnt = g.open.without(q.choice), true
		}
	}
	return learnt, e.settle()
}
