package subset

import (
	"context"
	"math/bits"

	"github.com/holiman/uint256"
)

// pair is a sum of the left half: an entry of its short list and one of its long list.
type pair struct {
	key         uint64
	short, long int32
}

// worker matches the sums of one remainder at a time.
type worker struct {
	lists  [4]*index // left short, left long, right short, right long
	target *uint256.Int
	found  [4]masks // of all the solutions met so far

	// A hash table of left sums with linear probing. A slot holds 1 + an index into pairs. Pairs with the same sum
	// share a slot, and twins holds the masks of those that came later.
	slots []uint16
	pairs []pair
	twins [][2]masks
}

func newWorker(lists [4]*index, target *uint256.Int, pairs int64) *worker {
	room := int(min(pairs, 2*classPairs))
	return &worker{
		lists: lists, target: target,
		slots: make([]uint16, 8<<bits.Len(uint(room-min(room, 1)))), pairs: make([]pair, 0, room), twins: make([][2]masks, room),
	}
}

// search finds the solutions whose left sum has remainder r. It returns false if ctx ends.
func (w *worker) search(ctx context.Context, r int32) bool {
	short, long := w.lists[0], w.lists[1]
	slots, mask := w.slots, uint64(len(w.slots)-1)
	for s, base := range short.keys {
		from, to := long.partners(r, short.remainders[s])
		for l, k := range long.keys[from:to] {
			// Lopsided remainders take several rounds rather than more memory.
			if len(w.pairs) == cap(w.pairs) && !w.drain(ctx, r) {
				return false
			}
			p := pair{addKeys(base, k), int32(s), from + int32(l)}
			at := p.key & mask
			for slots[at] != 0 && (w.pairs[slots[at]-1].key != p.key || !w.merge(slots[at]-1, p)) {
				at = (at + 1) & mask
			}
			if slots[at] == 0 {
				w.pairs = append(w.pairs, p)
				slots[at] = uint16(len(w.pairs))
			}
		}
	}
	return w.drain(ctx, r)
}

// drain looks up every right sum in the table, and empties it.
func (w *worker) drain(ctx context.Context, r int32) bool {
	if len(w.pairs) == 0 {
		return ctx.Err() == nil
	}
	short, long := w.lists[2], w.lists[3]
	slots, pairs, mask := w.slots, w.pairs, uint64(len(w.slots)-1)
	for s, base := range short.keys {
		if s%64 == 0 && ctx.Err() != nil {
			return false
		}
		from, to := long.partners(r, short.remainders[s])
		for l, k := range long.keys[from:to] {
			k = addKeys(base, k)
			for at := k & mask; slots[at] != 0; at = (at + 1) & mask {
				if pairs[slots[at]-1].key == k {
					w.match(slots[at]-1, short.entry(int32(s)), long.entry(from+int32(l)))
				}
			}
		}
	}
	clear(slots)
	clear(w.twins[:len(pairs)])
	w.pairs = pairs[:0]
	return true
}

// left returns the entries of p and their exact sum. Keys only point to candidates; sums decide.
func (w *worker) left(p pair) (short, long *entry, sum uint256.Int) {
	short, long = w.lists[0].entry(p.short), w.lists[1].entry(p.long)
	sum.Add(&short.sum, &long.sum)
	return short, long, sum
}

// merge makes p a twin of pairs[i] if their sums are equal.
func (w *worker) merge(i uint16, p pair) bool {
	_, _, first := w.left(w.pairs[i])
	short, long, second := w.left(p)
	if first != second {
		return false
	}
	w.twins[i][0].add(short.masks)
	w.twins[i][1].add(long.masks)
	return true
}

// match records the solution that pairs[i] and two right entries make, if they do.
func (w *worker) match(i uint16, rightShort, rightLong *entry) {
	short, long, sum := w.left(w.pairs[i])
	if !sum.Add(&sum, &rightShort.sum).Add(&sum, &rightLong.sum).Eq(w.target) {
		return
	}
	for l, e := range [4]*entry{short, long, rightShort, rightLong} {
		w.found[l].add(e.masks)
	}
	w.found[0].add(w.twins[i][0])
	w.found[1].add(w.twins[i][1])
}
