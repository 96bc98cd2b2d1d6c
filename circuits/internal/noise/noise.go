// Package noise draws rounded Laplace noise from a seed using integers only, natively and as a gadget.
//
// The noise is ±round(b·E) for a unit exponential E. The binary digits of E are independent, and the digit worth x is
// 1 with probability 1/(1+e^x). So E is drawn digit by digit, far enough below the point that b·E reaches every
// integer: noise that left the low digits of a total in place would let subset sums recover the ballots.
package noise

import (
	"math/big"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/sotto-tally/sotto/circuits/internal/curve"
	"github.com/sotto-tally/sotto/circuits/internal/poseidon"
)

const (
	// ScaleFractionBits is the number of fractional bits of the fixed-point scale b.
	ScaleFractionBits = 16
	// ScaleBits bounds the fixed-point scale: 2^112 · 2^16 / ln 20 is below 2^127.
	ScaleBits = 127

	fractionBits = 160 // E is a multiple of 2^−160
	biasedDigits = 43  // the digits worth 2^4 down to 2^−38
	plainDigits  = 122 // the digits worth 2^−39 down to 2^−160, taken as fair bits
	digits       = biasedDigits + plainDigits
	drawBits     = 48                      // random bits compared with a threshold for each biased digit
	blockBits    = 192                     // low bits used of each hash; they are uniform to within 2^−61
	blocks       = 12                      // hashes that the seed is expanded into
	plainAt      = biasedDigits * drawBits // where the plain digits start in the bit stream, least significant first
	signAt       = plainAt + plainDigits
	productShift = fractionBits + ScaleFractionBits
)

// thresholds[i] is round(2^48 / (1 + e^x)) for the digit worth x = 2^(4−i).
var thresholds = [biasedDigits]uint64{
	0x000001e355b8, 0x0015fa3dd7d3, 0x049abe8790f1, 0x1e84152bac32, 0x44d9585152ea, 0x60a6815965e3,
	0x7015336a1da4, 0x7802a99a07f4, 0x7c00554ccdaa, 0x7e000aaa6668, 0x7f0001555333, 0x7f80002aaa9a,
	0x7fc000055555, 0x7fe00000aaab, 0x7ff000001555, 0x7ff8000002ab, 0x7ffc00000055, 0x7ffe0000000b,
	0x7fff00000001, 0x7fff80000000, 0x7fffc0000000, 0x7fffe0000000, 0x7ffff0000000, 0x7ffff8000000,
	0x7ffffc000000, 0x7ffffe000000, 0x7fffff000000, 0x7fffff800000, 0x7fffffc00000, 0x7fffffe00000,
	0x7ffffff00000, 0x7ffffff80000, 0x7ffffffc0000, 0x7ffffffe0000, 0x7fffffff0000, 0x7fffffff8000,
	0x7fffffffc000, 0x7fffffffe000, 0x7ffffffff000, 0x7ffffffff800, 0x7ffffffffc00, 0x7ffffffffe00,
	0x7fffffffff00,
}

// Sample returns the noise for a seed and a fixed-point scale in [0, 2^ScaleBits).
func Sample(seed fr.Element, scale *big.Int) *big.Int {
	return fromStream(expand(seed), scale)
}

// expand returns the bit stream of a seed: block i holds the low bits of Hash(seed, i).
func expand(seed fr.Element) *big.Int {
	stream := new(big.Int)
	for i := blocks - 1; i >= 0; i-- {
		block := curve.Int(poseidon.Hash(seed, fr.NewElement(uint64(i))))
		stream.Lsh(stream, blockBits).Or(stream, field(block, 0, blockBits))
	}
	return stream
}

func fromStream(stream, scale *big.Int) *big.Int {
	e := field(stream, plainAt, plainDigits)
	for i, threshold := range thresholds {
		if field(stream, i*drawBits, drawBits).Uint64() < threshold {
			e.SetBit(e, digits-1-i, 1)
		}
	}
	y := e.Mul(e, scale)
	y.Add(y, pow2(productShift-1)).Rsh(y, productShift)
	if stream.Bit(signAt) == 1 {
		y.Neg(y)
	}
	return y
}

// field returns the width bits of n that start at bit from.
func field(n *big.Int, from, width int) *big.Int {
	f := new(big.Int).Rsh(n, uint(from))
	return f.Mod(f, pow2(width))
}

func pow2(n int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(n)) }
