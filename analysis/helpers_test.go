package analysis_test

import (
	"encoding/json"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"github.com/sotto-tally/sotto/analysis"
)

var paper = analysis.Options{Allocation: analysis.AllocationPaper}

// voteOf takes a positive weight as a ballot for, and a negative one as a ballot against.
func voteOf(weights ...int64) analysis.Vote {
	var v analysis.Vote
	for _, w := range weights {
		v.Ballots = append(v.Ballots, analysis.Ballot{Weight: big.NewInt(max(w, -w)), For: w > 0})
	}
	return v
}

func withThreshold(v analysis.Vote, threshold int64) analysis.Vote {
	v.Threshold = big.NewInt(threshold)
	return v
}

func pow10(exponent int64) *big.Int {
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(exponent), nil)
}

// A distribution draws the weight of voter i of n.
type distribution func(rng *rand.Rand, i, n int) float64

func equal(*rand.Rand, int, int) float64         { return 1 }
func lognormal(rng *rand.Rand, _, _ int) float64 { return 1e18 * math.Exp(2*rng.NormFloat64()) }
func pareto(rng *rand.Rand, _, _ int) float64    { return 1e18 * math.Pow(1-rng.Float64(), -1/1.1) }

// whales gives two voters nearly half of the weight, and the others about the same each.
func whales(rng *rand.Rand, i, n int) float64 {
	if i < 2 {
		return 1e18 * float64(n) * (0.27 - 0.05*float64(i))
	}
	return 1e18 * rng.Float64()
}

// synthetic returns a vote in which the first two voters, and about lean of the others, are for.
func synthetic(n int, weights distribution, lean float64) analysis.Vote {
	rng := rand.New(rand.NewPCG(uint64(n), 7))
	v := analysis.Vote{Ballots: make([]analysis.Ballot, n)}
	for i := range v.Ballots {
		// Nine digits from the distribution and nine random ones: the same on any processor, and with no common factor.
		w := big.NewInt(int64(weights(rng, i, n) / 1e9))
		if w.Sign() > 0 {
			w.Mul(w, big.NewInt(1e9)).Add(w, big.NewInt(rng.Int64N(1e9)))
		} else {
			w.SetInt64(1)
		}
		v.Ballots[i] = analysis.Ballot{Weight: w, For: rng.Float64() < lean || i < 2}
	}
	return v
}

func sumWeights(vote analysis.Vote, include func(analysis.Ballot) bool) *big.Int {
	sum := new(big.Int)
	for _, b := range vote.Ballots {
		if include(b) {
			sum.Add(sum, b.Weight)
		}
	}
	return sum
}

func weightFor(vote analysis.Vote) *big.Int {
	return sumWeights(vote, func(b analysis.Ballot) bool { return b.For })
}

func totalWeight(vote analysis.Vote) *big.Int {
	return sumWeights(vote, func(analysis.Ballot) bool { return true })
}

func mustAnalyze(tb testing.TB, vote analysis.Vote, opts analysis.Options) *analysis.Result {
	tb.Helper()
	result, err := analysis.Analyze(tb.Context(), vote, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func mustEstimate(tb testing.TB, published analysis.Published) *analysis.Estimate {
	tb.Helper()
	estimate, err := analysis.EstimatePublic(tb.Context(), published, analysis.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return estimate
}

// mustJSON also shows that v holds no NaN or infinity, which JSON cannot carry.
func mustJSON(tb testing.TB, v any) string {
	tb.Helper()
	text, err := json.Marshal(v)
	if err != nil {
		tb.Fatal(err)
	}
	return string(text)
}

func each[T any](t analysis.ByTally[T]) []T { return []T{t.Public, t.Noised, t.WinnerOnly} }

func within(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance*math.Abs(want) }
