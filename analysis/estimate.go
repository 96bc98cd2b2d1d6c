package analysis

import (
	"math"
	"math/big"
	"slices"
)

// EstimateMethod is the version of the method behind [EstimatePublic]. It changes whenever the figures would.
const EstimateMethod = 1

// Published is what everybody knows about a vote once its result is out.
type Published struct {
	// Weights are those of the sealed ballots in base units, in any order. Zeros are ignored.
	Weights []*big.Int
	// Threshold is as in [Vote].
	Threshold *big.Int
	Passed    bool
	// Noised is the noised weight for, signed and unclamped. It is nil for a winner-only result.
	Noised *big.Int
	// Perturbation is d. Zero means that of the Options. For a winner-only result it is the d that the noised figures
	// suppose.
	Perturbation float64
}

// A Range holds the 10th, 50th and 90th percentiles of a figure.
type Range struct {
	Low    float64 `json:"low"`
	Median float64 `json:"median"`
	High   float64 `json:"high"`
}

// An Estimate is what can be said about a vote's B-privacy from its published result alone, so it is safe to publish.
// Figures have three significant digits. Every key is present for a winner-only result too: the noised figures then
// say what a noised tally would have given.
type Estimate struct {
	// Method is the EstimateMethod that made the estimate.
	Method int `json:"method"`
	// WinnerOnly is set if no noised total was published.
	WinnerOnly bool `json:"winner_only"`
	// Perturbation is the d of the noised figures.
	Perturbation float64 `json:"perturbation"`

	MDC                Range `json:"mdc"`
	RelativeNoised     Range `json:"relative_noised"`
	RelativeWinnerOnly Range `json:"relative_winner_only"`
	// TrueForShare is the true weight for, as a share of the total. Its ends are rounded outwards, to 0.001.
	TrueForShare Range          `json:"true_for_share"`
	BPrivacy     ByTally[Range] `json:"bprivacy"`
	// OutOfReach is the probability that no budget is enough, because the briber also needs votes from their own side.
	// The B-privacy ranges leave those cases out. If it is 1, they are all 0 and the relative ranges are all 1.
	OutOfReach float64 `json:"out_of_reach"`

	// Epsilon is as in [Result].
	Epsilon float64 `json:"epsilon"`
	// ZeroNoise is the probability that the noise, rounded to a base unit, is 0, so that the noised total is exact.
	ZeroNoise float64 `json:"zero_noise"`

	// Curves gives success against budget for one plausible set of ballots, the one with the median relative B-privacy.
	// They are empty if OutOfReach is 1.
	Curves ByTally[[]Point] `json:"curves"`
	// Largest describes the ten largest voters, largest first.
	Largest []LargeVoter `json:"largest_voters"`
}

// A LargeVoter says how exposed one voter is by the tally that was published. Voters of equal weight have equal
// figures.
type LargeVoter struct {
	// Share is of the total weight.
	Share float64 `json:"share"`
	// Margin is the voter's bribe margin under the cheapest attack, averaged over plausible ballots.
	Margin      float64 `json:"bribe_margin"`
	Deniability float64 `json:"deniability"`
	// VotedFor is the probability, to an outsider, that the voter chose for.
	VotedFor float64 `json:"voted_for"`
}

// Matches reports whether two estimates agree as closely as two computations from the same published result should.
// On one machine they are equal. Across processor architectures floating point rounds differently, which can move a
// search by a step, so budgets, ratios and ε may differ by 2%, and probabilities by 0.01. An equilibrium
// can jump at a budget, so a point of a curve may instead lie between its neighbours on the other curve.
// Estimates of different methods never match.
func (e *Estimate) Matches(other *Estimate) bool {
	if e == nil || other == nil {
		return e == other
	}
	return e.Method == other.Method && e.WinnerOnly == other.WinnerOnly &&
		e.Perturbation == other.Perturbation && nearRatio(e.Epsilon, other.Epsilon) &&
		nearShare(e.OutOfReach, other.OutOfReach) && nearShare(e.ZeroNoise, other.ZeroNoise) &&
		e.MDC.near(other.MDC, nearRatio) && e.TrueForShare.near(other.TrueForShare, nearShare) &&
		e.RelativeNoised.near(other.RelativeNoised, nearRatio) &&
		e.RelativeWinnerOnly.near(other.RelativeWinnerOnly, nearRatio) &&
		e.BPrivacy.equal(other.BPrivacy, func(a, b Range) bool { return a.near(b, nearRatio) }) &&
		e.Curves.equal(other.Curves, nearCurve) &&
		slices.EqualFunc(e.Largest, other.Largest, LargeVoter.near)
}

func nearRatio(a, b float64) bool { return math.Abs(a-b) <= 0.02*min(a, b) }
func nearShare(a, b float64) bool { return math.Abs(a-b) <= 0.01 }

func (r Range) near(other Range, near func(a, b float64) bool) bool {
	return near(r.Low, other.Low) && near(r.Median, other.Median) && near(r.High, other.High)
}

func (t ByTally[T]) equal(other ByTally[T], equal func(a, b T) bool) bool {
	return equal(t.Public, other.Public) && equal(t.Noised, other.Noised) && equal(t.WinnerOnly, other.WinnerOnly)
}

func (v LargeVoter) near(other LargeVoter) bool {
	return nearRatio(v.Share, other.Share) && nearShare(v.Margin, other.Margin) &&
		nearShare(v.Deniability, other.Deniability) && nearShare(v.VotedFor, other.VotedFor)
}

func nearCurve(a, b []Point) bool {
	if len(a) != len(b) {
		return false
	}
	between := func(p Point, curve []Point, i int) bool {
		return curve[max(i-1, 0)].Success <= p.Success && p.Success <= curve[min(i+1, len(curve)-1)].Success
	}
	for i := range a {
		sameChance := nearShare(a[i].Success, b[i].Success) || between(a[i], b, i) && between(b[i], a, i)
		if !sameChance || !nearRatio(a[i].Budget, b[i].Budget) {
			return false
		}
	}
	return true
}
