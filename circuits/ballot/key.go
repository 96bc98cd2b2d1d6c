package ballot

import (
	"errors"
	"fmt"
	"math/big"

	"github.com/consensys/gnark-crypto/ecc/bn254/fr"

	"github.com/sotto-tally/sotto/circuits/internal/curve"
)

const keyTag = "sotto.key.v1"

// PublicKey is the tallier's key: the coordinates of a point of BN254 G1, 32 big-endian bytes each.
type PublicKey [64]byte

func (k PublicKey) point() (curve.Point, error) {
	p, err := curve.DecodePoint(k[:])
	if err != nil || p.IsInfinity() {
		return p, errors.New("the tally key is off the curve or at infinity")
	}
	return p, nil
}

// SecretKey opens ballots. It prints as a placeholder.
type SecretKey struct {
	// A function, so that printing a struct that holds a key by reflection cannot reach the scalar.
	scalar func() fr.Element
	public PublicKey
}

// GenerateKey returns a fresh random key.
func GenerateKey() *SecretKey { return newSecretKey(curve.Random()) }

// ParseSecretKey is the inverse of SecretKey.Bytes.
func ParseSecretKey(b []byte) (*SecretKey, error) {
	var s fr.Element
	if s.SetBytesCanonical(b) != nil || s.IsZero() {
		return nil, errors.New("a secret key is 32 bytes that spell a non-zero number below the group order")
	}
	return newSecretKey(s), nil
}

func newSecretKey(s fr.Element) *SecretKey {
	return &SecretKey{func() fr.Element { return s }, curve.EncodePoint(curve.Mul(curve.G(), s))}
}

// Bytes returns the secret scalar as 32 big-endian bytes.
func (k *SecretKey) Bytes() []byte { return curve.AppendScalars(nil, k.scalar()) }

// Public returns the key that voters seal under.
func (k *SecretKey) Public() PublicKey { return k.public }

// Format keeps the key out of logs and errors.
func (*SecretKey) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[secret key]") }

// ProvePossession returns the Schnorr proof (c, z) that a governor asks for before it registers the key.
func (k *SecretKey) ProvePossession(chainID *big.Int, governor [20]byte) (proof [64]byte) {
	nonce := curve.Random()
	c := curve.NewTranscript(keyTag, chainID, governor, new(big.Int)).
		Points(curve.Mul(curve.G(), k.scalar()), curve.Mul(curve.G(), nonce)).Challenge()
	return [64]byte(curve.AppendScalars(nil, c, curve.Response(nonce, c, k.scalar())))
}

// Open reports whether a ballot is a vote for. It does not check the ballot's proof: verify that first, or the answer
// can be turned against someone else's ballot.
func (k *SecretKey) Open(b Ballot) (bool, error) {
	p, err := b.decode()
	if err != nil {
		return false, err
	}
	vote, g := curve.Sub(p.c2, curve.Mul(p.c1, k.scalar())), curve.G()
	if !vote.IsInfinity() && !vote.Equal(&g) {
		return false, errors.New("the ballot was not sealed under this key")
	}
	return vote.Equal(&g), nil
}
