package noise

import (
	"github.com/consensys/gnark/frontend"
	"github.com/consensys/gnark/std/math/bits"

	"github.com/sotto-tally/sotto/circuits/internal/poseidon"
)

// limbBits splits E in two, because b·E takes up to 292 bits and the field holds 253.
const limbBits = productShift / 2

// Gadget computes Sample in a circuit; a negative result is its residue in the field. It has no precondition: it
// range-checks scale itself.
//
// Its only hints are bit decompositions, and each is unique. A hash is decomposed at full width, where gnark also
// checks that the bits spell a number below the modulus; without that check the prover could pick between x and x+r
// and so re-roll the noise. Every other decomposition is narrower than the field and cannot wrap.
func Gadget(api frontend.API, seed, scale frontend.Variable) frontend.Variable {
	var stream []frontend.Variable
	for i := range blocks {
		stream = append(stream, bits.ToBinary(api, poseidon.Gadget(api, seed, i))[:blockBits]...)
	}
	return streamGadget(api, stream, scale)
}

// streamGadget is fromStream. Precondition: every element of stream is constrained to be a bit.
func streamGadget(api frontend.API, stream []frontend.Variable, scale frontend.Variable) frontend.Variable {
	bits.ToBinary(api, scale, bits.WithNbDigits(ScaleBits))

	e := make([]frontend.Variable, digits)
	copy(e, stream[plainAt:signAt])
	for i, threshold := range thresholds {
		e[digits-1-i] = lessThan(api, stream[i*drawBits:(i+1)*drawBits], threshold)
	}

	// With E = high·2^88 + low, round(b·E / 2^176) = ⌊(b·high + ⌊b·low / 2^88⌋ + 2^87) / 2^88⌋.
	carry := dropLimb(api, api.Mul(scale, pack(api, e[:limbBits])), ScaleBits+limbBits)
	upper := api.Add(api.Mul(scale, pack(api, e[limbBits:])), carry, pow2(limbBits-1))
	magnitude := dropLimb(api, upper, ScaleBits+digits-limbBits+1)

	return api.Mul(magnitude, api.Sub(1, api.Mul(2, stream[signAt])))
}

// dropLimb returns ⌊n / 2^limbBits⌋ and checks that n has at most width bits, which range-checks both the quotient
// and the remainder.
func dropLimb(api frontend.API, n frontend.Variable, width int) frontend.Variable {
	return pack(api, bits.ToBinary(api, n, bits.WithNbDigits(width))[limbBits:])
}

// pack returns the number that the bits spell, least significant first. Precondition: they are bits.
func pack(api frontend.API, b []frontend.Variable) frontend.Variable {
	return bits.FromBinary(api, b, bits.WithUnconstrainedInputs())
}

// lessThan returns 1 if the bits, least significant first, spell a number below bound, else 0. Precondition: they are
// bits. It uses no hint: going upwards, each bit that differs from the bound's overrules those below it.
func lessThan(api frontend.API, b []frontend.Variable, bound uint64) frontend.Variable {
	var atLeast frontend.Variable = 1
	for i, bit := range b {
		both := api.Mul(atLeast, bit)
		if bound>>i&1 == 1 {
			atLeast = both
		} else {
			atLeast = api.Sub(api.Add(atLeast, bit), both)
		}
	}
	return api.Sub(1, atLeast)
}
