package tally

import (
	"crypto/sha256"
	"math/big"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	plonk "github.com/consensys/gnark/backend/plonk/bn254"

	"github.com/sotto-tally/sotto/circuits/internal/curve"
)

const plonkSize = 9*curve.PointSize + 6*curve.ScalarSize

// decodePlonk reads a proof in the layout of gnark's Solidity verifier. gnark's own UnmarshalSolidity ignores bad
// points, reduces scalars, and returns a proof that its Go verifier refuses.
func decodePlonk(b []byte, vk *plonk.VerifyingKey, inputs fr.Vector) (*plonk.Proof, error) {
	d := curve.Decoder{Data: b}
	var p plonk.Proof
	p.LRO = [3]curve.Point{d.Point(), d.Point(), d.Point()}
	p.H = [3]curve.Point{d.Point(), d.Point(), d.Point()}
	p.BatchedProof.ClaimedValues = []fr.Element{{}, d.Scalar(), d.Scalar(), d.Scalar(), d.Scalar(), d.Scalar()}
	p.Z = d.Point()
	p.ZShiftedOpening.ClaimedValue = d.Scalar()
	p.BatchedProof.H = d.Point()
	p.ZShiftedOpening.H = d.Point()
	if d.Err != nil {
		return nil, d.Err
	}
	p.BatchedProof.ClaimedValues[0] = linearisedOpening(&p, vk, inputs)
	return &p, nil
}

// linearisedOpening restores the one value that the Solidity layout leaves out:
//
//	α²·L₀(ζ) − PI(ζ) − α·(l + β·s₁ + γ)·(r + β·s₂ + γ)·(o + γ)·Z(ωζ)
//
// gnark's verifier derives it again and compares, so a mistake here can reject a proof but never accept one.
func linearisedOpening(p *plonk.Proof, vk *plonk.VerifyingKey, inputs fr.Vector) fr.Element {
	// Each challenge hashes its name, the previous challenge and the new commitments.
	var previous []byte
	challenge := func(name string, data []byte) (c fr.Element) {
		digest := sha256.Sum256(append(append([]byte(name), previous...), data...))
		previous = digest[:]
		return *c.SetBytes(previous)
	}
	public := curve.AppendScalars(marshal(vk.S[0], vk.S[1], vk.S[2], vk.Ql, vk.Qr, vk.Qm, vk.Qo, vk.Qk), inputs...)
	gamma := challenge("gamma", append(public, marshal(p.LRO[:]...)...))
	beta := challenge("beta", nil)
	alpha := challenge("alpha", marshal(p.Z))
	zeta := challenge("zeta", marshal(p.H[:]...))

	// Lᵢ(ζ) = ωⁱ·(ζⁿ − 1) / (n·(ζ − ωⁱ))
	var vanishing, result fr.Element
	root := fr.One()
	vanishing.Exp(zeta, new(big.Int).SetUint64(vk.Size)).Sub(&vanishing, &root).Mul(&vanishing, &vk.SizeInv)
	for i, input := range inputs {
		var lagrange, weight fr.Element
		lagrange.Sub(&zeta, &root).Inverse(&lagrange).Mul(&lagrange, &vanishing).Mul(&lagrange, &root)
		if i == 0 {
			weight.Square(&alpha)
		}
		result.Add(&result, weight.Sub(&weight, &input).Mul(&weight, &lagrange))
		root.Mul(&root, &vk.Generator)
	}

	v := p.BatchedProof.ClaimedValues
	var product, factor fr.Element
	product.Add(&v[3], &gamma).Mul(&product, &alpha).Mul(&product, &p.ZShiftedOpening.ClaimedValue)
	for i := range 2 {
		product.Mul(&product, factor.Mul(&beta, &v[4+i]).Add(&factor, &v[1+i]).Add(&factor, &gamma))
	}
	return *result.Sub(&result, &product)
}

func marshal(points ...curve.Point) (b []byte) {
	for _, p := range points {
		b = append(b, p.Marshal()...)
	}
	return b
}
