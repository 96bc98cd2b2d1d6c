package subset

import (
	"sort"

	"github.com/holiman/uint256"
)

// SpanBytes is the memory that one span of a [Sums] takes.
const SpanBytes = 64

// span is the integers from lo to hi, both included.
type span struct{ lo, hi uint256.Int }

// Sums is a set of integers, kept as sorted spans with gaps between them.
type Sums []span

// UpTo returns the integers from 0 to hi.
func UpTo(hi *uint256.Int) Sums { return Sums{{hi: *hi}} }

// Contains reports whether x is in s.
func (s Sums) Contains(x *uint256.Int) bool {
	i := sort.Search(len(s), func(i int) bool { return !s[i].hi.Lt(x) })
	return i < len(s) && !x.Lt(&s[i].lo)
}

// With returns the sums up to most that s gives with or without one more item, widened to at most limit spans.
func (s Sums) With(item, most *uint256.Int, limit int) Sums {
	return s.union(s.plus(item)).intersect(UpTo(most)).coarsen(limit)
}

func (s Sums) plus(x *uint256.Int) Sums {
	out := make(Sums, len(s))
	for i := range s {
		out[i].lo.Add(&s[i].lo, x)
		out[i].hi.Add(&s[i].hi, x)
	}
	return out
}

// minus drops what would fall below zero.
func (s Sums) minus(x *uint256.Int) Sums {
	s = s[sort.Search(len(s), func(i int) bool { return !s[i].hi.Lt(x) }):]
	out := make(Sums, len(s))
	for i := range s {
		if x.Lt(&s[i].lo) {
			out[i].lo.Sub(&s[i].lo, x)
		}
		out[i].hi.Sub(&s[i].hi, x)
	}
	return out
}

func (s Sums) union(t Sums) Sums {
	out := make(Sums, 0, len(s)+len(t))
	var after uint256.Int // the first integer past the last span of out
	for len(s)+len(t) > 0 {
		if len(s) == 0 || len(t) > 0 && t[0].lo.Lt(&s[0].lo) {
			s, t = t, s
		}
		next := &s[0]
		s = s[1:]
		switch {
		case len(out) == 0 || after.Lt(&next.lo):
			out = append(out, *next)
		case next.hi.Lt(&after):
			continue
		default:
			out[len(out)-1].hi = next.hi
		}
		after.AddUint64(&next.hi, 1)
	}
	return out
}

func (s Sums) intersect(t Sums) Sums {
	out := make(Sums, 0, max(len(s), len(t)))
	for len(s) > 0 && len(t) > 0 {
		if t[0].hi.Lt(&s[0].hi) {
			s, t = t, s
		}
		if first := &s[0]; !first.hi.Lt(&t[0].lo) {
			out = append(out, *first)
			if first.lo.Lt(&t[0].lo) {
				out[len(out)-1].lo = t[0].lo
			}
		}
		s = s[1:]
	}
	return out
}

// coarsen fills the narrowest gaps until at most limit spans are left. The result is a superset of s, in memory of
// its own size.
func (s Sums) coarsen(limit int) Sums {
	if len(s) <= limit {
		return append(make(Sums, 0, len(s)), s...)
	}
	widths := make([]uint8, len(s)) // the bit length of the gap before each span
	var count [256]int
	var gap uint256.Int
	for i := 1; i < len(s); i++ {
		widths[i] = uint8(gap.Sub(&s[i].lo, &s[i-1].hi).BitLen() - 1)
		count[widths[i]]++
	}
	// Every gap narrower than width goes, and as many of that width as it takes.
	width, excess := uint8(0), len(s)-limit
	for ; count[width] < excess; width++ {
		excess -= count[width]
	}
	out := append(make(Sums, 0, limit), s[0])
	for i := 1; i < len(s); i++ {
		switch {
		case widths[i] > width || widths[i] == width && excess == 0:
			out = append(out, s[i])
			continue
		case widths[i] == width:
			excess--
		}
		out[len(out)-1].hi = s[i].hi
	}
	return out
}
