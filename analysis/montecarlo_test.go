package analysis_test

import (
	"math"
	"math/rand/v2"
)

// monteCarlo is the paper's method, plainly written, as a baseline for the benchmarks: pivotality from 1,000 samples
// with common random numbers and antithetic pairs, a fixed point relaxed by 0.7, and a binary search over the budget
// for each of eight allocations.
type monteCarlo struct {
	*plainGame
	uniforms [][]float64 // by sample, then by voter
}

func newMonteCarlo(g *plainGame) *monteCarlo {
	m := &monteCarlo{plainGame: g}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 10000 / 2 {
		sample, opposite := make([]float64, len(g.shares)), make([]float64, len(g.shares))
		for i := range sample {
			sample[i] = rng.Float64()
			opposite[i] = 1 - sample[i]
		}
		m.uniforms = append(m.uniforms, sample, opposite)
	}
	return m
}

func (m *monteCarlo) simulate(p []float64, samples int) (success float64, pivotality []float64) {
	pivotality = make([]float64, len(p))
	for _, u := range m.uniforms[:samples] {
		var sum float64
		for i, share := range m.shares {
			if u[i] < p[i] {
				sum += share
			}
		}
		if sum > 0.5 {
			success += 1 / float64(samples)
		}
		for i, share := range m.shares {
			others := sum
			if u[i] < p[i] {
				others -= share
			}
			if others <= 0.5 && others+share > 0.5 {
				pivotality[i] += 1 / float64(samples)
			}
		}
	}
	return success, pivotality
}

func (m *monteCarlo) success(split []float64, budget, scale float64) float64 {
	p := m.unbribed()
	success, pivotality := m.simulate(p, 1000)
	for change, round := 1.0, 0; change > 1e-3 && round < 100; round++ {
		for i := range p {
			p[i] = m.bestResponse(i, budget*split[i], pivotality[i], scale)
		}
		var next []float64
		success, next = m.simulate(p, 1000)
		change = 0
		for i := range next {
			change = max(change, math.Abs(next[i]-pivotality[i]))
			pivotality[i] += 0.7 * (next[i] - pivotality[i])
		}
	}
	if math.Abs(success-target) < 0.01 {
		success, _ = m.simulate(p, 10000)
	}
	return success
}

// bPrivacy searches to 1%, where Analyze goes to 0.14%.
func (m *monteCarlo) bPrivacy(scale float64) float64 {
	best := math.Inf(1)
	for _, split := range m.allocations() {
		low, high := 0.01, 10*float64(len(m.shares))
		if m.success(split, high, scale) < target {
			continue
		}
		for high > 1.01*low {
			if mid := math.Sqrt(low * high); m.success(split, mid, scale) >= target {
				high = mid
			} else {
				low = mid
			}
		}
		best = min(best, high)
	}
	return best
}
