package game

import "context"

// A Stake is one voter's part in the equilibrium of a Plan.
type Stake struct {
	Bribe, Backing, Pivotality, Margin float64
}

// Stakes returns the briber's chance under the plan, and calls visit for each voter in order.
func (g *Game) Stakes(ctx context.Context, plan Plan, visit func(voter int, stake Stake)) (float64, error) {
	s := g.solverFor(ctx, plan)
	chance := s.settle(plan.Budget)
	s.updatePivotality(len(g.cohorts))

	var sum float64
	g.eachPortion(plan.Strategy, func(_ int, portion float64) { sum += portion })
	cohort := 0
	g.eachPortion(plan.Strategy, func(i int, portion float64) {
		if cohort+1 < len(g.cohorts) && g.cohorts[cohort+1].first == i {
			cohort++
		}
		stake := Stake{Backing: s.p[cohort], Pivotality: s.pivotality[cohort]}
		if portion > 0 {
			stake.Bribe = plan.Budget * portion / sum
		}
		leak := plan.Tally.leak(g.shares[i])
		if i >= s.head {
			if !g.opponent[i] {
				stake.Backing = g.backing(false, 0)
			}
			stake.Pivotality = s.eval.TailPivotality(g.shares[i], stake.Backing)
			stake.Backing = g.backing(g.opponent[i], gain(stake.Bribe, stake.Pivotality, leak))
		}
		stake.Margin = bribeMargin(stake.Pivotality, leak)
		visit(i, stake)
	})
	return chance, ctx.Err()
}

func (g *Game) eachPortion(strategy Strategy, visit func(voter int, portion float64)) {
	rank := 0.0
	for i, share := range g.shares {
		portion := 0.0
		if g.opponent[i] {
			portion = strategy.portion(share, rank)
			rank++
		}
		visit(i, portion)
	}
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
