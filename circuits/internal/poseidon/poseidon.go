// Package poseidon is the protocol's in-circuit hash, natively and as a gadget: gnark's Poseidon2 compression function
// chained from a constant tag. Each tag is used with one fixed number of inputs, so no padding is needed.
package poseidon

import (
	"sync"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr/poseidon2"
	"github.com/consensys/gnark/frontend"
	gadget "github.com/consensys/gnark/std/permutation/poseidon2"

	"github.com/sotto-tally/sotto/circuits/internal/curve"
)

// The round numbers include the usual security margin, which gnark's default of 6 and 50 leaves out.
const (
	width         = 2
	fullRounds    = 8
	partialRounds = 56
)

var permutation = sync.OnceValue(func() *poseidon2.Permutation {
	return poseidon2.NewPermutation(width, fullRounds, partialRounds)
})

// Tag turns a name into the state that a hash starts from.
func Tag(name string) (tag fr.Element) { return *tag.SetBytes(curve.Keccak([]byte(name))) }

// Hash absorbs the inputs into state one at a time: state = P(state, input)[1] + input.
func Hash(state fr.Element, inputs ...fr.Element) fr.Element {
	for _, input := range inputs {
		pair := []fr.Element{state, input}
		if err := permutation().Permutation(pair); err != nil {
			panic(err) // only a wrong width fails
		}
		state.Add(&pair[1], &input)
	}
	return state
}

// Gadget computes Hash in a circuit.
func Gadget(api frontend.API, state frontend.Variable, inputs ...frontend.Variable) frontend.Variable {
	p, err := gadget.NewPoseidon2FromParameters(api, width, fullRounds, partialRounds)
	if err != nil {
		panic(err) // only an unsupported field fails, and frontend.Compile reports the panic as an error
	}
	for _, input := range inputs {
		state = p.Compress(state, input)
	}
	return state
}
