// Package setup derives the tally circuit's PLONK keys and their Solidity verifier, from a public ceremony or from the
// development secret. The same input always gives the same keys.
package setup

import (
	"encoding/hex"
	"math/big"
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr/fft"
	"github.com/consensys/gnark-crypto/ecc/bn254/kzg"
	"github.com/consensys/gnark-crypto/utils"
	plonk "github.com/consensys/gnark/backend/plonk/bn254"

	"github.com/sotto-tally/sotto/circuits/internal/circuit"
	"github.com/sotto-tally/sotto/circuits/internal/curve"
	"github.com/sotto-tally/sotto/circuits/internal/keys"
	"github.com/sotto-tally/sotto/circuits/internal/poseidon"
)

// powers is the number of powers of τ that the prover needs: the blinded polynomials have three more than the rows.
const powers = circuit.Rows + 3

// Keys are the proving and verifying keys of the tally circuit.
type Keys keys.Pair

// Digest identifies a verifying key. A deployed verifier reports its own.
type Digest [32]byte

// developmentDigest is Development().Digest(), which is slow to derive. A test keeps it current.
const developmentDigest = "5fc054ba4900a4558e6277cc07543fb1b229bc4e82ae32e486c7d0f6fd1c6acb"

// IsDevelopment reports whether d is the development setup's, under which anyone can prove anything.
func (d Digest) IsDevelopment() bool { return hex.EncodeToString(d[:]) == developmentDigest }

// IsDevelopmentChain reports whether the development setup may be used on a chain: 1337 (geth) or 31337 (anvil).
func IsDevelopmentChain(id *big.Int) bool {
	return id.IsUint64() && (id.Uint64() == 1337 || id.Uint64() == 31337)
}

// Development returns keys whose secret is public. They are for demos and tests only.
func Development() *Keys { return development() }

var development = sync.OnceValue(func() *Keys {
	tau := poseidon.Tag("sotto.development.v1")
	srs, err := kzg.NewSRS(powers, curve.Int(tau))
	if err != nil {
		panic(err) // fixed inputs: only a bug can fail
	}
	// With τ known, the Lagrange basis comes from an FFT in the field, which is far cheaper than one on the curve.
	basis := make([]fr.Element, circuit.Rows)
	fft.BuildExpTable(tau, basis)
	fft.NewDomain(circuit.Rows).FFTInverse(basis, fft.DIF)
	utils.BitReverse(basis)
	k, err := derive(srs, bn254.BatchScalarMultiplicationG1(&srs.Vk.G1, basis))
	if err != nil {
		panic(err)
	}
	return k
})

func derive(srs *kzg.SRS, lagrange []bn254.G1Affine) (*Keys, error) {
	pk, _, err := plonk.Setup(circuit.Compiled(), *srs, kzg.SRS{Pk: kzg.ProvingKey{G1: lagrange}, Vk: srs.Vk})
	if err != nil {
		return nil, err
	}
	return (*Keys)(keys.New(pk)), nil
}

func (k *Keys) proving() *plonk.ProvingKey { return (*keys.Pair)(k).Proving() }

// Constraints returns the number of constraints in the circuit.
func (k *Keys) Constraints() int { return circuit.Compiled().GetNbConstraints() }

// Digest returns the Keccak-256 of the coordinates in the verifying key that depend on the ceremony.
func (k *Keys) Digest() Digest {
	var b []byte
	for _, word := range k.coordinates() {
		b = append(b, word[:]...)
	}
	return Digest(curve.Keccak(b))
}

// coordinates lists τ in G2 and the commitments to the circuit.
func (k *Keys) coordinates() [][32]byte {
	vk := k.proving().Vk
	tau := vk.Kzg.G2[1]
	words := [][32]byte{tau.X.A1.Bytes(), tau.X.A0.Bytes(), tau.Y.A1.Bytes(), tau.Y.A0.Bytes()}
	for _, p := range []curve.Point{vk.Ql, vk.Qr, vk.Qm, vk.Qo, vk.Qk, vk.S[0], vk.S[1], vk.S[2]} {
		words = append(words, p.X.Bytes(), p.Y.Bytes())
	}
	return words
}
