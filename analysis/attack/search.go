package attack

import (
	"context"
	"math/big"
	"math/bits"

	"github.com/holiman/uint256"

	"github.com/sotto-tally/sotto/analysis/attack/internal/subset"
)

const (
	// quickSteps is the most that a first try spends. Whatever it deduces makes the dearer tries cheaper.
	quickSteps = 1 << 21
	// A second try, and the walk at the end, spend at most this share of the budget. Neither is sure to pay.
	fairShare = 32
	// spanSteps is what one span of a bound costs, and itemSteps what it costs to put one item into a question.
	spanSteps, itemSteps = 64, 32
	// Bounds gain little from more spans than this.
	quickSpans, mostSpans = 1 << 13, 1 << 17
)

// search spends a budget on the voters whom the whale attack leaves undecided.
type search struct {
	*electorate
	steps, memory int64
	// solved holds the size of the last question about each choice that was answered exactly.
	solved map[uint16]int
}

// A method answers a question, exactly or not, or returns no marks if it cannot afford to.
type method func(context.Context, question) (marks []subset.Marks, exact bool, err error)

func newSearch(e *electorate, b Budget) *search {
	return &search{e, int64(b.Time / stepTime), b.Memory, map[uint16]int{}}
}

// run asks about one choice at a time, with the cheapest method first, and starts again whenever it learns something.
// That is all it takes for two choices. With more, subsets that fit each total alone need not fit together, so it ends
// with a search of whole assignments. It reports whether nothing more can be deduced.
func (s *search) run(ctx context.Context) (complete bool, err error) {
	fair := s.steps / fairShare
	methods := []method{
		s.meet(quickSteps), s.bound(quickSpans), s.digits(quickSteps),
		s.meet(fair), s.bound(mostSpans), s.digits(fair),
		s.meet(s.steps),
	}
	for next := 0; next < len(methods) && s.steps > 0; next++ {
		if len(s.groups) == 0 {
			return true, nil
		}
		if next == 0 {
			s.divide()
		}
		live := s.live()
		twoChoices := len(live) == 2
		if twoChoices {
			live = live[:1] // the other question is its mirror image
		}
		for _, c := range live {
			learnt, exact, err := s.try(ctx, methods[next], c)
			if err != nil || exact && twoChoices {
				return err == nil, err
			}
			if learnt {
				next = -1
				break
			}
		}
	}
	if len(s.groups) == 0 {
		return true, nil
	}
	return s.assignments(ctx)
}

// try puts the question about choice c to a method, and reports whether that question now has its exact answer.
func (s *search) try(ctx context.Context, m method, c uint16) (learnt, exact bool, err error) {
	if err := ctx.Err(); err != nil || s.steps <= 0 {
		return false, false, err
	}
	q := s.ask(c)
	s.steps -= itemSteps * int64(len(s.groups))
	if len(q.Items) == 0 {
		return false, false, errImpossible
	}
	if s.solved[c] == len(q.Items) { // questions only shrink, so it is the same one
		return false, true, nil
	}
	marks, exact, err := m(ctx, q)
	if marks == nil {
		return false, false, err
	}
	if exact {
		s.solved[c] = len(q.Items)
	}
	learnt, err = s.learn(q, marks)
	return learnt, exact, err
}

func (s *search) meet(steps int64) method {
	return func(ctx context.Context, q question) ([]subset.Marks, bool, error) {
		plan, cost := subset.NewPlan(q.Problem, min(steps, s.steps), s.memory)
		s.steps -= cost
		if plan == nil {
			return nil, false, nil
		}
		marks, err := plan.Meet(ctx)
		return marks, true, err
	}
}

func (s *search) bound(most int64) method {
	return func(_ context.Context, q question) ([]subset.Marks, bool, error) {
		spans := min(most, s.steps/spanSteps, s.memory/(4*subset.SpanBytes))
		s.steps -= spans * spanSteps
		return subset.Bound(q.Problem, int(max(spans, 0))), false, nil
	}
}

func (s *search) digits(steps int64) method {
	return func(ctx context.Context, q question) ([]subset.Marks, bool, error) {
		// A search of n items takes 2·2^(n/2) steps, and planning it as many again.
		relaxed, ok := subset.Digits(q.Problem, max(0, 2*(bits.Len64(uint64(steps))-3)))
		if !ok {
			return nil, false, nil
		}
		marks, _, err := s.meet(steps)(ctx, question{Problem: relaxed.Problem})
		if marks == nil {
			return nil, false, err
		}
		return relaxed.Lift(marks), false, nil
	}
}

// divide takes the greatest common divisor out of the undecided weights, so that whole tokens become small integers
// whose sums run together into spans.
func (s *search) divide() {
	divisor, one := new(big.Int), big.NewInt(1)
	for i := 0; i < len(s.groups) && divisor.Cmp(one) != 0; i++ {
		divisor.GCD(nil, nil, divisor, s.groups[i].weight.ToBig())
	}
	for c := range s.left {
		divisor.GCD(nil, nil, divisor, s.left[c].ToBig())
	}
	d := uint256.MustFromBig(divisor)
	for i := range s.groups {
		s.groups[i].weight.Div(&s.groups[i].weight, d)
	}
	for c := range s.left {
		s.left[c].Div(&s.left[c], d)
	}
}
