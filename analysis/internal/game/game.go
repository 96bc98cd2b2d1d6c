// Package game solves the bribery game of one vote: the equilibrium that a set of bribes leads to, and the cheapest
// set that succeeds.
package game

import (
	"context"
	"math"
	"math/big"

	"github.com/sotto-tally/sotto/analysis/internal/pivot"
)

// Precision trades time against accuracy.
type Precision struct {
	pivot.Resolution
	// Rest is the mean distance from their best responses at which voters count as at rest.
	Rest float64
	// Steps is how many budgets the search tells apart between one budget and its double.
	Steps int
}

// Fine is the precision of an analysis of known ballots. Coarse is that of each sample of a public estimate, whose
// published figures depend on it.
var (
	Fine = Precision{
		Resolution: pivot.Resolution{
			ExactNodes: 45000, ExactWidth: 1024, Width: 256, MinNodes: 3000, Smooth: 0.15, Negligible: 0.01, MaxHead: 512,
		},
		Rest: 2e-4, Steps: 512,
	}
	Coarse = Precision{
		Resolution: pivot.Resolution{
			ExactNodes: 1000, ExactWidth: 64, Width: 48, MinNodes: 400, Smooth: 0.25, Negligible: 0.03, MaxHead: 128,
		},
		Rest: 1e-3, Steps: 128,
	}
)

// An Electorate is the public part of a vote: the weights, and how much of them the briber needs.
type Electorate struct {
	weights   []*big.Int
	need      *big.Int
	shares    []float64
	needShare float64
	norm      float64 // the root of the summed squares of the shares
	diagram   *pivot.Diagram
	precision Precision
}

// NewElectorate takes positive weights in descending order, their shares of their total, and the weight at which the
// briber wins, with 0 < need ≤ total.
func NewElectorate(weights []*big.Int, shares []float64, total, need *big.Int, precision Precision) *Electorate {
	var squares float64
	for _, share := range shares {
		squares += share * share
	}
	return &Electorate{
		weights: weights, need: need, shares: shares, precision: precision,
		needShare: pivot.Share(need, total), norm: math.Sqrt(squares),
		diagram: pivot.New(weights, shares, total, need, precision.Resolution),
	}
}

// Model holds the assumptions about voters and the briber.
type Model struct {
	Sigma  float64 // the standard deviation of a voter's utility
	Target float64 // the probability of success that the briber pays for
}

// Backing returns the probability that a voter backs the briber when that is worth gain, in units of the outcome.
func (m Model) Backing(opponent bool, gain float64) float64 {
	p, _ := m.response(opponent, gain)
	return p
}

// response returns Backing, and its derivative by the gain.
func (m Model) response(opponent bool, gain float64) (p, sensitivity float64) {
	mean := -1.0
	if opponent {
		mean = 1
	}
	p, density := pivot.Normal((gain - mean) / m.Sigma)
	return p, density / m.Sigma
}

// A cohort is a set of voters who are solved as one: a single voter of the diagram's head, or opponents of the tail
// with nearly the same weight.
type cohort struct {
	first    int        // the index of its largest voter
	rank     int        // how many opponents come before it
	opponent bool       // always true in the tail
	count    float64    // voters
	share    float64    // their mean share
	sums     [3]float64 // the sums of their shares, squared shares and cubed shares
}

func (c *cohort) add(share float64) {
	c.count++
	c.sums[0] += share
	c.sums[1] += share * share
	c.sums[2] += share * share * share
	c.share = c.sums[0] / c.count
}

// A Game is an electorate with each voter's side. It is safe for concurrent use.
type Game struct {
	*Electorate
	model     Model
	opponent  []bool
	opponents int
	top       float64 // the share of the largest opponent
	mdc       int
	counts    []int    // the numbers of opponents that a strategy may pay, ascending
	cohorts   []cohort // the head, then the opponents of the tail
	allies    cohort   // the rest of the tail, whom nobody pays
	ceiling   float64  // the briber's chance when every opponent is bought
	rest      float64  // Precision.Rest, tightened where a small error in chance is a large one in budget
}

// NewGame sets up the game in which opponent[i] tells whether voter i chose against the briber. The others must hold
// less than the briber needs.
func (e *Electorate) NewGame(opponent []bool, model Model) *Game {
	g := &Game{Electorate: e, model: model, opponent: opponent}
	missing := new(big.Int).Set(e.need)
	for i, w := range e.weights {
		if opponent[i] {
			g.opponents++
			g.top = max(g.top, e.shares[i])
		} else {
			missing.Sub(missing, w)
		}
	}
	for i := 0; missing.Sign() > 0; i++ {
		if opponent[i] {
			missing.Sub(missing, e.weights[i])
			g.mdc++
		}
	}
	g.counts = targetCounts(g.mdc, g.opponents)
	g.formCohorts()

	s := g.newSolver(context.Background(), WinnerOnly)
	s.use(newStrategy(equal, g.opponents))
	g.ceiling = s.settle(math.MaxFloat64)
	slack := max(min(model.Target, g.ceiling-model.Target), leastSlack)
	g.rest = e.precision.Rest * min(1, 10*slack) / max(1, model.Sigma)
	return g
}

// Finite bribes only approach the ceiling, so a target must lie this far below it.
const leastSlack = 1e-7

// Reachable reports whether any budget succeeds, and the briber's chance when every opponent is bought.
func (g *Game) Reachable() (ceiling float64, ok bool) {
	return g.ceiling, g.ceiling-g.model.Target >= leastSlack
}

// MDC returns the size of the minimum decisive coalition.
func (g *Game) MDC() int { return g.mdc }

// formCohorts groups the tail so that the work of solving does not grow with the number of voters. No cohort
// straddles a number of opponents that a strategy pays.
func (g *Game) formCohorts() {
	const (
		alike     = 1.1  // the ratio of weights within a cohort
		dustAlike = 2    // and within one that holds
		dust      = 1e-3 // less than this part of the tail
	)
	head := g.diagram.Head()
	var tail float64
	for _, share := range g.shares[head:] {
		tail += share
	}
	rank, cuts := 0, g.counts
	for i, share := range g.shares {
		if i >= head && !g.opponent[i] {
			g.allies.add(share)
			continue
		}
		fresh := len(g.cohorts) <= head
		if !fresh {
			last := &g.cohorts[len(g.cohorts)-1]
			ratio := g.shares[last.first] / share
			fresh = ratio > dustAlike || ratio > alike && last.sums[0] > dust*tail
		}
		if len(cuts) > 0 && rank == cuts[0] && g.opponent[i] {
			fresh, cuts = true, cuts[1:]
		}
		if fresh {
			g.cohorts = append(g.cohorts, cohort{first: i, rank: rank, opponent: g.opponent[i]})
		}
		g.cohorts[len(g.cohorts)-1].add(share)
		if g.opponent[i] {
			rank++
		}
	}
}
