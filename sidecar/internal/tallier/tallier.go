// Package tallier is the one place that opens ballots. The true choices and the exact total stay inside it: they are
// held in memory only, and nothing that it returns, errors included, holds them or the keys.
package tallier

import (
	"errors"
	"fmt"
	"math/big"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/sotto-tally/sotto/circuits/ballot"
	"github.com/sotto-tally/sotto/circuits/setup"
	"github.com/sotto-tally/sotto/circuits/tally"
)

// ErrNoKey means that a proposal's ballots are sealed under a key that the keyring lacks.
var ErrNoKey = errors.New("none of the tally keys is the one that its ballots are sealed under; add that key's file")

// Keyring holds the current tally key, and old ones for the proposals still in flight.
type Keyring struct {
	keys map[ballot.PublicKey]*ballot.SecretKey
}

// NewKeyring returns a keyring with these keys.
func NewKeyring(keys ...*ballot.SecretKey) *Keyring {
	ring := &Keyring{map[ballot.PublicKey]*ballot.SecretKey{}}
	for _, key := range keys {
		ring.keys[key.Public()] = key
	}
	return ring
}

// Has reports whether the keyring can open ballots sealed under key.
func (k *Keyring) Has(key ballot.PublicKey) bool { return k.keys[key] != nil }

// Count is the running tally of one proposal. Without the proposal's key it still checks and sums the ballots.
type Count struct {
	box   *ballot.Box
	key   *ballot.SecretKey
	total *big.Int
}

// NewCount starts an empty count.
func (k *Keyring) NewCount(poll ballot.Poll) (*Count, error) {
	box, err := ballot.NewBox(poll)
	if err != nil {
		return nil, err
	}
	return &Count{box: box, key: k.keys[poll.Key], total: new(big.Int)}, nil
}

// Format keeps the total out of logs and errors.
func (*Count) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[secret count]") }

// Add checks, opens and sums ballots. After an error the count must be discarded.
func (c *Count) Add(casts []ballot.Cast) error {
	_, err := c.add(casts)
	return err
}

func (c *Count) add(casts []ballot.Cast) (choices []bool, err error) {
	if err := c.box.Add(casts); err != nil || c.key == nil {
		return nil, err
	}
	choices = make([]bool, len(casts))
	var group errgroup.Group
	workers := runtime.GOMAXPROCS(0)
	for first := range workers {
		group.Go(func() (err error) {
			for i := first; i < len(casts) && err == nil; i += workers {
				choices[i], err = c.key.Open(casts[i].Ballot)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for i, cast := range casts {
		if choices[i] {
			c.total.Add(c.total, cast.Weight)
		}
	}
	return choices, nil
}

// Ballots returns how many ballots have been added.
func (c *Count) Ballots() int { return c.box.Count() }

// Matches reports whether the ballots that were added are exactly those that the contract summed.
func (c *Count) Matches(s tally.Statement) bool {
	return c.box.Count() == int(s.Ballots) && c.box.Weight().Cmp(s.Weight) == 0 && c.box.Aggregate() == s.Aggregate
}

// Ledger remembers which context each proposal's result was released under.
type Ledger interface {
	// Reserve durably records the context, and fails if the proposal already has another.
	Reserve(poll ballot.Poll, context [32]byte) error
}

// Release proves the result of a statement, which must be final. It refuses a tally of part of the ballots, a figure
// with less noise than floor basis points, and a second result for the proposal.
func (c *Count) Release(keys *setup.Keys, s tally.Statement, floor uint16, ledger Ledger) (tally.Result, error) {
	switch {
	case c.key == nil:
		return tally.Result{}, ErrNoKey
	case !c.Matches(s):
		return tally.Result{}, errors.New("its ballots do not add up to the contract's aggregate")
	case s.Show() && s.Perturbation < floor:
		return tally.Result{}, fmt.Errorf("its noise of %g%% is below the floor of %g%%; if the DAO means it, lower min_perturbation",
			float64(s.Perturbation)/100, float64(floor)/100)
	}
	context, err := s.Context()
	if err != nil {
		return tally.Result{}, err
	}
	if err := ledger.Reserve(s.Poll, context); err != nil {
		return tally.Result{}, err
	}
	return tally.Prove(keys, s, c.key, c.total)
}
