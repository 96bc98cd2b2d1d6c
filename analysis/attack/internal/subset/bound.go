package subset

// leastSpans is the fewest spans an item that are worth keeping. Smaller items than the budget reaches at this rate
// form the tail.
const leastSpans = 64

// Bound rules out what it can with about spans spans in memory, however many items there are.
//
// Before each item it keeps the set of amounts that the remaining items may still have to make up. A set that grows
// too large is widened, never cut, so no solution is lost. The long tail of small items thus blurs into a range, while
// the gaps that the large items leave stay visible and give those items away.
func Bound(p Problem, spans int) []Marks {
	marks := unknown(len(p.Items))
	head := p.Items[:min(len(p.Items), spans/leastSpans)]
	limit := max(1, spans/(len(head)+1))
	tail := sum(p.Items[len(head):])

	// What the items from i on can add up to.
	open := make([]Sums, len(head)+1)
	open[len(head)] = UpTo(&tail)
	for i := len(head) - 1; i >= 0; i-- {
		open[i] = open[i+1].With(&head[i], &p.Target, limit)
	}
	// Of that, what the items before i can leave of the target.
	open[0] = open[0].intersect(Sums{{p.Target, p.Target}})
	for i := range head {
		open[i+1] = open[i].union(open[i].minus(&head[i])).intersect(open[i+1]).coarsen(limit)
	}
	// Of that, what leads on to the end.
	for i := len(head) - 1; i >= 0; i-- {
		in, out := open[i].intersect(open[i+1].plus(&head[i])), open[i].intersect(open[i+1])
		if len(in) == 0 {
			marks[i] &^= In
		}
		if len(out) == 0 {
			marks[i] &^= Out
		}
		open[i] = in.union(out).coarsen(limit)
	}
	return marks
}
