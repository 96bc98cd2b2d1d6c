package game

import "context"

// A Stake is one voter's part in the equilibrium of a Plan.
type Stake struct {
	Bribe, Backing, Pivotality, Margin float64
}

// Stakes returns the briber's chance under the plan, and calls visit for each of the count largest voters in order.
func (g *Game) Stakes(ctx context.Context, plan Plan, count int, visit func(voter int, stake Stake)) (float64, error) {
	s := g.solverFor(ctx, plan)
	chance := s.settle(plan.Budget)
	s.updatePivotality(len(g.cohorts))

	bribes := g.bribes(plan)
	cohort := 0
	for i, share := range g.shares[:count] {
		if cohort+1 < len(g.cohorts) && g.cohorts[cohort+1].first == i {
			cohort++
		}
		stake := Stake{Backing: s.p[cohort], Pivotality: s.pivotality[cohort]}
		if g.opponent[i] && len(bribes) > 0 {
			stake.Bribe, bribes = bribes[0], bribes[1:]
		}
		if i >= s.head {
			if !g.opponent[i] {
				stake.Backing = g.model.Backing(false, 0)
			}
			stake.Pivotality = s.eval.TailPivotality(share, stake.Backing)
			stake.Backing = g.model.Backing(g.opponent[i], gain(stake.Bribe, stake.Pivotality, plan.Tally.leak(share)))
		}
		stake.Margin = plan.Tally.Margin(share, stake.Pivotality)
		visit(i, stake)
	}
	return chance, ctx.Err()
}

// bribes returns what the plan pays each of the opponents that it pays, largest first.
func (g *Game) bribes(plan Plan) []float64 {
	bribes := make([]float64, 0, plan.Strategy.Count)
	var sum float64
	for i := 0; len(bribes) < plan.Strategy.Count; i++ {
		if g.opponent[i] {
			portion := plan.Strategy.shape.portion(g.shares[i], g.top)
			bribes, sum = append(bribes, portion), sum+portion
		}
	}
	for k := range bribes {
		bribes[k] = plan.Budget * (bribes[k] / sum)
	}
	return bribes
}

// Chances returns the briber's chance at each budget, split as the plan splits its own.
func (g *Game) Chances(ctx context.Context, plan Plan, budgets []float64) ([]float64, error) {
	s := g.solverFor(ctx, plan)
	chances := make([]float64, len(budgets))
	for k, budget := range budgets {
		chances[k] = s.settle(budget)
	}
	return chances, ctx.Err()
}

func (g *Game) solverFor(ctx context.Context, plan Plan) *solver {
	s := g.newSolver(ctx, plan.Tally)
	if plan.Strategy.Count == 0 {
		plan.Strategy = newStrategy(linear, g.opponents)
	}
	s.use(plan.Strategy)
	return s
}
