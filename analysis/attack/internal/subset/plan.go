package subset

import "math/bits"

const (
	// entryBytes bounds the memory of a search, for each entry that its longest list may hold.
	entryBytes = 512
	// entrySteps is what making one entry costs, in steps of the search.
	entrySteps = 16
	// shortItems is the most items in each of the two short lists.
	shortItems = 13
)

// Plan is a problem laid out for [Plan.Meet]: its items split into four lists of subset sums.
type Plan struct {
	problem Problem
	halves  [2]struct{ long, short *list }
}

// NewPlan lays p out. It returns nil if the search would take more than steps steps or memory bytes, and in either
// case the steps that the attempt and the search take.
//
// The largest items go into one long list, where many of their sums overshoot the target and drop out. The smallest
// go into the other, where many coincide. The two short lists share the items in between.
func NewPlan(p Problem, steps, memory int64) (plan *Plan, cost int64) {
	if len(p.Items) > 2*(listItems+shortItems) {
		return nil, 0
	}
	// Lists grow until making them would cost a fair share of the search.
	most := int(min(memory/entryBytes, max(steps>>10, 1<<10)))
	total := sum(p.Items)
	head, tail := newList(total), newList(total)
	lo, hi := 0, len(p.Items)
	for lo < hi {
		next, other := head, tail
		if len(tail.entries) < len(head.entries) {
			next, other = tail, head
		}
		if len(next.items) == listItems {
			next = other
		}
		size := len(next.entries)
		if len(next.items) == listItems || 2*size > most || hi-lo <= bits.Len(uint(size))-4 {
			break
		}
		if next == head {
			head.grow(&p, lo)
			lo++
		} else {
			hi--
			tail.grow(&p, hi)
		}
		cost += entrySteps * int64(len(next.entries))
	}
	if hi-lo > 2*shortItems {
		return nil, cost
	}

	plan = &Plan{problem: p}
	for h, long := range []*list{head, tail} {
		plan.halves[h].long, plan.halves[h].short = long, newList(total)
	}
	for ; lo < hi; lo++ {
		h := 0
		if plan.pairs(1) < plan.pairs(0) && len(plan.halves[1].short.items) < shortItems || len(plan.halves[0].short.items) == shortItems {
			h = 1
		}
		plan.halves[h].short.grow(&p, lo)
	}
	if plan.pairs(0) > plan.pairs(1) { // the first half fills the tables, so it should be the smaller
		plan.halves[0], plan.halves[1] = plan.halves[1], plan.halves[0]
	}
	if search := plan.pairs(0) + plan.pairs(1); cost+search <= steps {
		return plan, cost + search
	}
	return nil, cost
}

// pairs returns the number of sums in one half.
func (p *Plan) pairs(half int) int64 {
	return int64(len(p.halves[half].long.entries)) * int64(len(p.halves[half].short.entries))
}
