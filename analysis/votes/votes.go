// Package votes reads the votes of past proposals from the files that people have: Snapshot reports, decoded Governor
// logs, indexer exports and spreadsheets. Weights are exact integers in base units.
//
// [Read] works out the encoding, the columns and the units, says what it assumed, and refuses what is ambiguous.
package votes

import (
	"fmt"
	"math/big"

	"github.com/sotto-tally/sotto/analysis"
)

// Decimals is the number of decimals in a token: a weight of 1 token is 10^18 base units.
const Decimals = 18

// History is the proposals of one source, in the order in which they first appear.
type History struct {
	Proposals []Proposal
	// Assumptions says how the source was read: its columns, its units and what its choices mean.
	Assumptions []string
	// Warnings says what was left out or looks wrong.
	Warnings []string
}

// Proposal is one vote whose choices are known.
type Proposal struct {
	ID string
	// Choices holds the choices that got any weight. Their order does not depend on the order of the ballots: for,
	// against, options by number and name, abstain.
	Choices []Choice
	// Ballots holds one ballot a voter. Voters without weight are left out.
	Ballots []Ballot
}

// Choice is something that a voter can choose.
type Choice struct {
	// Label is the choice as the source spells it.
	Label  string
	Stance Stance
}

// Ballot is one voter's vote.
type Ballot struct {
	// Voter is the voter as the source spells them.
	Voter string
	// Choice is an index into the proposal's Choices.
	Choice int
	// Weight is in base units.
	Weight *big.Int
}

// Weights returns the weight of each ballot. The integers are shared with p.
func (p Proposal) Weights() []*big.Int {
	weights := make([]*big.Int, len(p.Ballots))
	for i, b := range p.Ballots {
		weights[i] = b.Weight
	}
	return weights
}

// Totals returns the exact tally: the weight behind each of p.Choices.
func (p Proposal) Totals() []*big.Int {
	totals := make([]*big.Int, len(p.Choices))
	for c := range totals {
		totals[c] = new(big.Int)
	}
	for _, b := range p.Ballots {
		totals[b.Choice].Add(totals[b.Choice], b.Weight)
	}
	return totals
}

// Sides reads p as a yes-or-no vote: it returns For, Against or Abstain for each of p.Choices. Options take the sides
// that are free, in order, so of the options 1 and 2 the first stands for For. If p has no side or more than two,
// the error is an [*analysis.UndefinedError] with the reason.
func (p Proposal) Sides() ([]Stance, error) {
	sides := make([]Stance, len(p.Choices))
	count := map[Stance]int{}
	for c, choice := range p.Choices {
		sides[c] = choice.Stance
		count[choice.Stance]++
	}
	switch n := len(p.Choices) - count[Abstain]; {
	case len(p.Choices) == 0:
		return nil, &analysis.UndefinedError{Reason: "nobody voted with any weight"}
	case n == 0:
		return nil, &analysis.UndefinedError{Reason: "everybody abstained"}
	case n > 2:
		return nil, &analysis.UndefinedError{Reason: fmt.Sprintf("the vote has %d sides, and the model covers two", n)}
	}
	for c, side := range sides {
		if side == Abstain || side != Option && count[side] == 1 {
			continue
		}
		count[side]--
		sides[c] = For
		if count[For] > 0 {
			sides[c] = Against
		}
		count[sides[c]]++
	}
	return sides, nil
}

// Vote returns p as a majority vote between its [Proposal.Sides], whose errors it shares. The ballots are those of p in
// order, without the abstentions.
func (p Proposal) Vote() (analysis.Vote, error) {
	sides, err := p.Sides()
	if err != nil {
		return analysis.Vote{}, err
	}
	ballots := make([]analysis.Ballot, 0, len(p.Ballots))
	for _, b := range p.Ballots {
		if side := sides[b.Choice]; side != Abstain {
			ballots = append(ballots, analysis.Ballot{Weight: b.Weight, For: side == For})
		}
	}
	return analysis.Vote{Ballots: ballots}, nil
}
