package pivot

import "math"

const (
	far      = 9   // standard deviations, beyond which the normal distribution is below the rounding error of 1
	perSigma = 128 // entries of normalTable for each standard deviation
)

var normalTable = func() (table [2*far*perSigma + 1]struct{ below, density float64 }) {
	for k := range table {
		table[k].below, table[k].density = slowNormal(float64(k)/perSigma - far)
	}
	return table
}()

func slowNormal(x float64) (below, density float64) {
	return math.Erfc(-x/math.Sqrt2) / 2, math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi)
}

// Normal returns the standard normal distribution function and density, to a relative error of 1e-9 up to far. It
// expands both around the nearest entry of a table, because math.Erfc and math.Exp would take a third of the time.
func Normal(x float64) (below, density float64) {
	if x > far {
		return 1, 0
	}
	if x > -far {
		k := int((x+far)*perSigma + 0.5)
		at, x0 := normalTable[k], float64(k)/perSigma-far
		h, square := x-x0, x0*x0
		// The Taylor series of the density, whose coefficients are Hermite polynomials, and its integral.
		c1, c2, c3, c4 := -x0, (square-1)*(1.0/2), x0*(3-square)*(1.0/6), (square*(square-6)+3)*(1.0/24)
		below = at.below + at.density*h*(1+h*(c1*(1.0/2)+h*(c2*(1.0/3)+h*(c3*(1.0/4)+h*c4*(1.0/5)))))
		return min(below, 1), at.density * (1 + h*(c1+h*(c2+h*(c3+h*c4))))
	}
	return slowNormal(x)
}
