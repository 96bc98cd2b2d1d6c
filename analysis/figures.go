package analysis

import "math"

// ratio returns a budget relative to the public one. If that is 0 then so is every other.
func ratio(budget, public float64) float64 {
	if public == 0 {
		return 1
	}
	return budget / public
}

func mean(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

// round keeps three significant digits, and makes 0 of anything below 1e-9.
func round(x float64) float64 {
	if math.Abs(x) < 1e-9 {
		return 0
	}
	digits := 2 - int(math.Floor(math.Log10(math.Abs(x))))
	if digits < 0 {
		return math.Round(x/math.Pow10(-digits)) * math.Pow10(-digits)
	}
	return math.Round(x*math.Pow10(digits)) / math.Pow10(digits)
}

// thousandths rounds a share or a probability.
func thousandths(x float64, rounding func(float64) float64) float64 {
	return min(max(rounding(1000*x)/1000, 0), 1)
}
