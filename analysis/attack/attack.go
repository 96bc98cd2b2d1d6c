// Package attack deduces ballots from a published tally, as an outsider would who knows who voted and with what
// weight. The attacks are those of Breckenridge, Vilardell et al., "B-Privacy: Defining and Enforcing Privacy in
// Weighted Voting", with a search that reaches further.
//
// [Exact] attacks an exact tally and is never wrong. [Noised] attacks a noised one and is right with 95% confidence.
// Neither sees the true choices, which serve only to [Result.Score] them. [Assess] does all three for a past proposal.
package attack

import (
	"fmt"
	"math/big"
)

// Unknown stands for a choice that an attack did not deduce.
const Unknown = -1

// Result is what an attack deduced.
type Result struct {
	// Choices holds each voter's choice, as an index into the tally's totals, or Unknown.
	Choices []int
	// CutShort reports that the budget ended the search. What was deduced holds, but more might be deduced.
	CutShort bool
}

// Score says how much an attack gave away.
type Score struct {
	// Leaked and Wrong count the ballots that were deduced rightly and wrongly.
	Leaked, Wrong int
	// LeakedWeightShare is the weight of the leaked ballots as a share of all the weight, from 0 to 1.
	LeakedWeightShare float64
}

// Score compares r with the true choices. It panics unless weights and truth have an element for each voter.
func (r Result) Score(weights []*big.Int, truth []int) Score {
	if len(weights) != len(r.Choices) || len(truth) != len(r.Choices) {
		panic(fmt.Sprintf("attack: %d weights and %d true choices for %d voters", len(weights), len(truth), len(r.Choices)))
	}
	var s Score
	leaked := new(big.Int)
	for i, c := range r.Choices {
		switch c {
		case Unknown:
		case truth[i]:
			s.Leaked++
			leaked.Add(leaked, weights[i])
		default:
			s.Wrong++
		}
	}
	s.LeakedWeightShare = share(leaked, sum(weights))
	return s
}

func undecided(voters int) Result {
	r := Result{Choices: make([]int, voters)}
	for i := range r.Choices {
		r.Choices[i] = Unknown
	}
	return r
}

// checkAmounts refuses missing and negative amounts, and returns the total of the rest.
func checkAmounts(what string, amounts []*big.Int) (*big.Int, error) {
	for i, a := range amounts {
		if a == nil || a.Sign() < 0 {
			return nil, fmt.Errorf("%s %d is missing or negative", what, i)
		}
	}
	return sum(amounts), nil
}

func sum(amounts []*big.Int) *big.Int {
	total := new(big.Int)
	for _, a := range amounts {
		total.Add(total, a)
	}
	return total
}

func share(part, whole *big.Int) float64 {
	if whole.Sign() == 0 {
		return 0
	}
	f, _ := new(big.Rat).SetFrac(part, whole).Float64()
	return f
}
