package chart

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
)

// Axis is one axis of a chart. It spans its data, and also Min to Max if they differ.
type Axis struct {
	Label string
	// Log makes the scale logarithmic. Every value must then be above 0.
	Log      bool
	Min, Max float64
	// Format writes a value.
	Format func(float64) string
}

func (a Axis) apply(axis *plot.Axis) {
	axis.Label.Text, axis.Label.Padding = a.Label, 6
	axis.Label.TextStyle.Font, axis.Label.TextStyle.Color = font.From(sans, 12), ink
	axis.Tick.Label.Font, axis.Tick.Label.Color = font.From(sans, 11), ink
	axis.Color, axis.Tick.Color = ink, ink
	if a.Min != a.Max {
		axis.Min, axis.Max = min(axis.Min, a.Min), max(axis.Max, a.Max)
	}
	if a.Log {
		// A margin keeps a single value from making an empty range.
		axis.Scale, axis.Min, axis.Max = plot.LogScale{}, axis.Min/1.05, axis.Max*1.05
	}
	if a.Format != nil {
		axis.Tick.Marker = a
	}
}

// Ticks labels round values, at most about eight.
func (a Axis) Ticks(lo, hi float64) []plot.Tick {
	values := evenTicks(lo, hi)
	if a.Log && hi > 5*lo {
		values = logTicks(lo, hi)
	}
	ticks := make([]plot.Tick, len(values))
	for i, v := range values {
		ticks[i] = plot.Tick{Value: v, Label: a.Format(v)}
	}
	return ticks
}

func evenTicks(lo, hi float64) (values []float64) {
	power := math.Pow(10, math.Floor(math.Log10((hi-lo)/6)))
	step := 10 * power
	for _, m := range []float64{5, 2, 1} {
		if (hi-lo)/(m*power) <= 6 {
			step = m * power
		}
	}
	for i := math.Ceil(lo/step - 1e-9); i*step <= hi+step*1e-9; i++ {
		values = append(values, math.Abs(i*step))
	}
	return values
}

func logTicks(lo, hi float64) (values []float64) {
	decades, multiples := math.Log10(hi/lo), []float64{1}
	if decades < 2.7 {
		multiples = []float64{1, 2, 5}
	}
	for e := math.Floor(math.Log10(hi)); e >= math.Floor(math.Log10(lo)); e -= math.Ceil(decades / 6) {
		for _, m := range multiples {
			if v := m * math.Pow(10, e); lo <= v && v <= hi {
				values = append(values, v)
			}
		}
	}
	return values
}
