package subset

import (
	"context"

	"github.com/holiman/uint256"
)

// pair is a sum of one half: an entry of its short list and one of its long list.
type pair struct {
	key         uint64
	short, long int32
}

// stream makes the sums of one half that have one remainder, a batch at a time.
type stream struct {
	short, long *index
	remainder   int32
	// The short entry at hand, and its partners that are still to come.
	at, from, to int32
}

func newStream(short, long *index, remainder int32) stream {
	return stream{short: short, long: long, remainder: remainder, at: -1}
}

// next fills batch as far as it can, and returns the part that it filled.
func (s *stream) next(batch []pair) []pair {
	n := 0
	for n < len(batch) {
		if s.from == s.to {
			if int(s.at)+1 == len(s.short.keys) {
				break
			}
			s.at++
			s.from, s.to = s.long.partners(s.remainder, s.short.remainders[s.at])
		}
		at, from, base := s.at, s.from, s.short.keys[s.at]
		keys := s.long.keys[from:min(s.to, from+int32(len(batch)-n))]
		out := batch[n:][:len(keys)]
		for i, k := range keys {
			out[i] = pair{addKeys(base, k), at, from + int32(i)}
		}
		n, s.from = n+len(keys), from+int32(len(keys))
	}
	return batch[:n]
}

// sieveBits is the number of a key's bits that a sieve looks at. It keeps the sieve in the first-level cache.
const sieveBits = 18

// sieve is a set of keys that may hold a few more than were put in. Its loops do not branch, which makes it several
// times quicker than a hash table.
type sieve [1 << sieveBits / 64]uint64

// fill makes s the set of the pairs' keys, going by their bits from shift up.
func (s *sieve) fill(pairs []pair, shift uint) {
	clear(s[:])
	for i := range pairs {
		k := pairs[i].key >> (shift % 64)
		s[k/64%uint64(len(s))] |= 1 << (k % 64)
	}
}

// sift copies the pairs that may be in s to out, which may be the same slice.
func (s *sieve) sift(pairs []pair, shift uint, out []pair) []pair {
	out, n := out[:len(pairs)], 0
	for _, p := range pairs {
		k := p.key >> (shift % 64)
		out[n] = p
		n += int(s[k/64%uint64(len(s))] >> (k % 64) & 1)
	}
	return out[:n]
}

// worker matches the sums of one remainder at a time.
type worker struct {
	lists  [4]*index // left short, left long, right short, right long
	target *uint256.Int
	found  [4]masks // of all the solutions met so far

	left, right, likely []pair
	sieve               sieve
	wanted              map[uint256.Int][2]masks // by the right sum that would complete them, the masks of left sums
}

func newWorker(lists [4]*index, target *uint256.Int, batch int) *worker {
	return &worker{
		lists: lists, target: target, wanted: map[uint256.Int][2]masks{},
		left: make([]pair, batch), right: make([]pair, batch), likely: make([]pair, batch),
	}
}

// search finds the solutions whose left sum has remainder r. A remainder with more than its share of sums takes several
// batches rather than more memory. It returns false if ctx ends.
func (w *worker) search(ctx context.Context, r int32) bool {
	lefts := newStream(w.lists[0], w.lists[1], r)
	for left := lefts.next(w.left); len(left) > 0; left = lefts.next(w.left) {
		rights := newStream(w.lists[2], w.lists[3], r)
		for right := rights.next(w.right); len(right) > 0; right = rights.next(w.right) {
			if ctx.Err() != nil {
				return false
			}
			// Each side sifts the other in turn, by different bits, until little is left but true matches.
			w.sieve.fill(left, 0)
			right = w.sieve.sift(right, 0, right)
			w.sieve.fill(right, sieveBits)
			likely := w.sieve.sift(left, sieveBits, w.likely)
			w.sieve.fill(likely, 2*sieveBits)
			w.match(likely, w.sieve.sift(right, 2*sieveBits, right))
		}
	}
	return true
}

// match records the solutions among some pairs. Keys only point to candidates; exact sums decide.
func (w *worker) match(left, right []pair) {
	if len(right) == 0 {
		return
	}
	clear(w.wanted)
	var sum uint256.Int
	for _, p := range left {
		short, long := w.lists[0].entry(p.short), w.lists[1].entry(p.long)
		sum.Sub(w.target, sum.Add(&short.sum, &long.sum)) // if it wraps round, no right sum is as large
		m := w.wanted[sum]
		m[0].add(short.masks)
		m[1].add(long.masks)
		w.wanted[sum] = m
	}
	for _, p := range right {
		short, long := w.lists[2].entry(p.short), w.lists[3].entry(p.long)
		if m, ok := w.wanted[*sum.Add(&short.sum, &long.sum)]; ok {
			for i, m := range [4]masks{m[0], m[1], short.masks, long.masks} {
				w.found[i].add(m)
			}
		}
	}
}
