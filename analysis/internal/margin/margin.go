// Package margin computes optimal bribe margins by enumerating every way in which a small electorate can vote.
//
// A voter's optimal margin is the total variation distance between what is published when they say yes and when they
// say no. Their ballot turns each total into a signed mass: its probability given a yes, less that given a no. The
// margin is half the absolute mass that is left after the tally algorithm has blurred those totals.
package margin

import (
	"math"
	"math/big"

	"github.com/sotto-tally/sotto/analysis/internal/pivot"
)

// MaxVoters keeps an enumeration to about a second and 100 MB.
const MaxVoters = 20

// Totals lists every total that a set of voters can reach. It is safe for concurrent use.
type Totals struct {
	split   int       // a set of voters is a bit mask, whose low split bits and the others index separate tables
	sets    []uint32  // every set, by ascending total
	total   []int32   // the rank of each set's total among the distinct totals
	decay   []float64 // exp(−gap/b), for the gap from each distinct total to the next
	winning int       // the rank of the least total that wins
}

// New enumerates up to MaxVoters positive weights that sum to total. The yes side wins with need or more, where
// 0 < need ≤ total, and the noise has the given scale, as a share of the total.
func New(weights []*big.Int, total, need *big.Int, scale float64) *Totals {
	t := &Totals{split: len(weights) / 2, sets: []uint32{0}}
	low, high := subsetSums(weights[:t.split]), subsetSums(weights[t.split:])
	sum := func(into *big.Int, set uint32) *big.Int {
		return into.Add(low[set&(1<<t.split-1)], high[set>>t.split])
	}
	var a, b big.Int
	for i := range weights {
		// Merge the sets so far with the same sets plus voter i. The largest of all is among the latter.
		without, merged := t.sets, make([]uint32, 0, 2*len(t.sets))
		for _, set := range t.sets {
			sum(&a, set|1<<i)
			for len(without) > 0 && sum(&b, without[0]).Cmp(&a) <= 0 {
				merged, without = append(merged, without[0]), without[1:]
			}
			merged = append(merged, set|1<<i)
		}
		t.sets = merged
	}
	t.total = make([]int32, len(t.sets))
	var last, gap big.Int
	for k, set := range t.sets {
		if gap.Sub(sum(&a, set), &last).Sign() > 0 {
			t.decay = append(t.decay, math.Exp(-pivot.Share(&gap, total)/scale))
			last.Set(&a)
		}
		t.total[k] = int32(len(t.decay))
		if a.Cmp(need) < 0 {
			t.winning = len(t.decay) + 1
		}
	}
	return t
}

func subsetSums(weights []*big.Int) []*big.Int {
	sums := []*big.Int{new(big.Int)}
	for _, w := range weights {
		for _, sum := range sums {
			sums = append(sums, new(big.Int).Add(sum, w))
		}
	}
	return sums
}

// Margins holds a voter's optimal bribe margin under each tally algorithm that publishes less than the ballots.
type Margins struct{ Raw, Uncorrected, Corrected, WinnerOnly float64 }

// Margins returns those of one voter, when each other voter i says yes with probability p[i].
func (t *Totals) Margins(voter int, p []float64) Margins {
	low, high := signedMasses(p[:t.split], voter), signedMasses(p[t.split:], voter-t.split)
	mass := make([]float64, len(t.decay)+1)
	for k, set := range t.sets {
		mass[t.total[k]] += low[set&(1<<t.split-1)] * high[set>>t.split]
	}
	var m Margins
	for rank, x := range mass {
		m.Raw += math.Abs(x) / 2
		if rank >= t.winning {
			m.WinnerOnly += x
		}
	}
	m.Uncorrected = blurred(mass, t.decay) / 2
	// The outcome keeps the winning and the losing totals from cancelling each other.
	m.Corrected = (blurred(mass[:t.winning], t.decay) + blurred(mass[t.winning:], t.decay[t.winning:])) / 2
	for _, x := range []*float64{&m.Raw, &m.Uncorrected, &m.Corrected, &m.WinnerOnly} {
		*x = min(max(*x, 0), 1)
	}
	return m
}

// signedMasses returns the probability of each set of these voters, with a factor of ±1 in place of voter's own.
func signedMasses(p []float64, voter int) []float64 {
	masses := []float64{1}
	for i, yes := range p {
		no := 1 - yes
		if i == voter {
			yes, no = 1, -1
		}
		for k, mass := range masses {
			masses = append(masses, mass*yes)
			masses[k] = mass * no
		}
	}
	return masses
}

// blurred returns the integral of the absolute value of the masses convolved with a Laplace density. Between two
// masses that function is left·e^−t + right·e^t, up to constants, which changes sign at most once.
func blurred(mass, decay []float64) float64 {
	last := len(mass) - 1
	rights := make([]float64, len(mass)) // what reaches each mass from itself and from above
	rights[last] = mass[last]
	for k := last - 1; k >= 0; k-- {
		rights[k] = mass[k] + decay[k]*rights[k+1]
	}
	area, left := math.Abs(rights[0]), mass[0]
	for k, d := range decay[:last] {
		right := rights[k+1]
		if (left+right*d)*(left*d+right) >= 0 {
			area += math.Abs(left+right) * (1 - d)
		} else {
			area += (math.Abs(left)+math.Abs(right))*(1+d) - 4*math.Sqrt(math.Abs(left*right)*d)
		}
		left = left*d + mass[k+1]
	}
	return (area + math.Abs(left)) / 2
}
