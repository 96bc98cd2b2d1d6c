package pivot

import "math"

// Tail holds the first three cumulants of the weight that the tail supplies, in shares of the total weight.
type Tail struct{ Mean, Variance, Third float64 }

// Add adds voters who each say yes with probability p. Sums holds the sums of their shares, squared shares and cubed
// shares.
func (t *Tail) Add(sums [3]float64, p float64) {
	spread := p * (1 - p)
	t.Mean += sums[0] * p
	t.Variance += sums[1] * spread
	t.Third += sums[2] * spread * (1 - 2*p)
}

// An Evaluator applies probabilities to a Diagram. It keeps its last results, so that a change to the largest voters
// alone costs only their levels. It is not safe for concurrent use.
type Evaluator struct {
	*Diagram
	value   []float64 // the probability of winning from each node
	swing   []float64 // how much a node's voter changes its value
	reach   []float64 // the probability of passing through each node
	density []float64 // at each leaf, the density of the tail
	slope   []float64 // and its derivative

	tailSpread, tailDensity, tailDecay float64
}

// NewEvaluator returns an evaluator with its own working memory.
func (d *Diagram) NewEvaluator() *Evaluator {
	size := len(d.nodes) + len(d.leaves) + 1 // an edge to the last node also reads, with weight 0, the one after it
	e := &Evaluator{
		Diagram: d,
		value:   make([]float64, size), swing: make([]float64, len(d.nodes)), reach: make([]float64, size),
		density: make([]float64, len(d.leaves)), slope: make([]float64, len(d.leaves)),
	}
	e.value[won] = 1
	return e
}

// SetTail sets the distribution of the tail: a normal one, corrected for skew by Hall's monotone cubic transform.
// The next call of Success must cover the whole head.
func (e *Evaluator) SetTail(t Tail) {
	if !e.TailMatters() {
		return
	}
	sd := max(math.Sqrt(t.Variance), e.grain)
	e.tailSpread = sd
	a := t.Third / (6 * sd * sd * sd)
	value := e.value[len(e.nodes):]
	for k, needed := range e.leaves {
		z := (needed - t.Mean) / sd
		x := z - a*z*z + a*a*z*z*z/3 + a
		if math.Abs(x) > far {
			value[k], e.density[k], e.slope[k] = 0.5-math.Copysign(0.5, x), 0, 0
			continue
		}
		stretch := (1 - a*z) * (1 - a*z)
		above, height := Normal(-x)
		height /= sd
		value[k], e.density[k] = above, height*stretch
		e.slope[k] = -height * (x*stretch*stretch + 2*a*(1-a*z)) / sd
	}
}

// Success returns the probability of a win when voter i says yes with probability p[i]. Voters of the head beyond
// len(p) keep the probabilities of the last call that covered them.
func (e *Evaluator) Success(p []float64) float64 {
	value := e.value
	for i := len(p) - 1; i >= 0; i-- {
		from, to := e.start[i], e.start[i+1]
		nodes, yes := e.nodes[from:to], p[i]
		out, swing := value[from:to][:len(nodes)], e.swing[from:to][:len(nodes)]
		if !e.blurry[i] {
			for k, n := range nodes {
				no := value[n.no.to]
				s := value[n.yes.to] - no
				out[k], swing[k] = no+yes*s, s
			}
			continue
		}
		for k, n := range nodes {
			no := n.no.read(value)
			s := n.yes.read(value) - no
			out[k], swing[k] = no+yes*s, s
		}
	}
	return min(max(value[firstNode], 0), 1)
}

func (e edge) read(value []float64) float64 {
	v := value[e.to]
	return v + float64(e.frac)*(value[e.to+1]-v)
}

func (e edge) send(reach []float64, mass float64) {
	part := mass * float64(e.frac)
	reach[e.to] += mass - part
	reach[e.to+1] += part
}

// Pivotality writes to out the pivotality of the first len(p) voters. It follows Success with the same p. If p covers
// the whole head, it also prepares TailPivotality.
func (e *Evaluator) Pivotality(p, out []float64) {
	reach := e.reach
	clear(reach[:e.levelEnd(len(p))])
	reach[firstNode] = 1
	for i, yes := range p {
		from, to := e.start[i], e.start[i+1]
		nodes := e.nodes[from:to]
		in, swing := reach[from:to][:len(nodes)], e.swing[from:to][:len(nodes)]
		var sum float64
		if e.blurry[i] {
			for k, n := range nodes {
				mass := in[k]
				sum += mass * swing[k]
				n.no.send(reach, mass*(1-yes))
				n.yes.send(reach, mass*yes)
			}
		} else {
			for k, n := range nodes {
				mass := in[k]
				sum += mass * swing[k]
				reach[n.no.to] += mass * (1 - yes)
				reach[n.yes.to] += mass * yes
			}
		}
		out[i] = min(max(sum, 0), 1)
	}
	if len(p) == e.Head() {
		e.sumLeaves()
	}
}

func (e *Evaluator) levelEnd(i int) int {
	if i == e.Head() {
		return len(e.reach)
	}
	return e.start[i+1] + 1
}

func (e *Evaluator) sumLeaves() {
	var density, slope float64
	for k := range e.leaves {
		mass := e.reach[len(e.nodes)+k]
		density += mass * e.density[k]
		slope += mass * e.slope[k]
	}
	e.tailDensity, e.tailDecay = density, 0
	if density > 0 {
		e.tailDecay = -slope / density
	}
}

// TailPivotality returns the pivotality of a voter in the tail, who says yes with probability p. It is their share
// times the density of the tally at the threshold, corrected for leaving out their own vote as if that density were
// locally exponential.
func (e *Evaluator) TailPivotality(share, p float64) float64 {
	correction := 1.0
	if tilt := min(max(e.tailDecay*share, -2), 2); math.Abs(tilt) > 1e-6 {
		rise := math.Expm1(tilt)
		correction = rise / (tilt * (1 + p*rise))
	}
	return min(share*e.tailDensity*correction, 1)
}

// TailSpread returns the standard deviation that the tail was last given.
func (e *Evaluator) TailSpread() float64 { return e.tailSpread }

// TailGrowth returns how fast the logarithm of the tail's pivotality grows with the mean of the tally.
func (e *Evaluator) TailGrowth() float64 { return e.tailDecay }
