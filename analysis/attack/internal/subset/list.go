package subset

import "github.com/holiman/uint256"

// listItems is the most items that one list takes: a bit for each in a mask.
const listItems = 64

// masks has a bit for each item of a list: whether some subset includes it, and whether some subset leaves it out.
type masks struct{ in, out uint64 }

func (m *masks) add(other masks) {
	m.in |= other.in
	m.out |= other.out
}

// entry stands for all the subsets of a list's items that have one sum.
type entry struct {
	sum uint256.Int
	masks
}

// list is the sorted, distinct subset sums of some items that the other items could complete to the target.
type list struct {
	entries []entry
	items   []int       // the problem's index of the item behind each bit
	others  uint256.Int // the total of the items outside the list
}

func newList(total uint256.Int) *list {
	return &list{entries: []entry{{}}, others: total}
}

// grow adds item i of p. Equal sums merge, so m equal items cost m+1 entries rather than 2^m.
func (l *list) grow(p *Problem, i int) {
	item, bit := &p.Items[i], uint64(1)<<len(l.items)
	l.items = append(l.items, i)
	l.others.Sub(&l.others, item)
	var least uint256.Int
	if l.others.Lt(&p.Target) {
		least.Sub(&p.Target, &l.others)
	}

	merged := make([]entry, 0, 2*len(l.entries))
	put := func(e entry) {
		switch last := len(merged) - 1; {
		case e.sum.Lt(&least):
		case last >= 0 && merged[last].sum.Eq(&e.sum):
			merged[last].add(e.masks)
		default:
			merged = append(merged, e)
		}
	}
	without := l.entries
	flush := func(upTo *uint256.Int) {
		for ; len(without) > 0 && !upTo.Lt(&without[0].sum); without = without[1:] {
			put(entry{without[0].sum, masks{without[0].in, without[0].out | bit}})
		}
	}
	for _, e := range l.entries {
		if p.Target.Lt(e.sum.Add(&e.sum, item)) {
			break
		}
		flush(&e.sum)
		e.in |= bit
		put(e)
	}
	flush(&p.Target)
	l.entries = merged
}

// full returns the masks that say nothing about any item of l.
func (l *list) full() masks {
	all := uint64(1)<<len(l.items) - 1
	return masks{all, all}
}
