// Package store is the sidecar's state, in one bbolt file. It holds only what is public. The record of releases must
// be kept; the index of each governor can be rebuilt from the chain.
//
//	meta      version, chain
//	releases  governor ‖ proposal id → context
//	index     governor → cursor; proposals: id → record; ballots: id → (block ‖ log index → voter ‖ weight ‖ ballot)
package store

import (
	"bytes"
	"errors"
	"fmt"
	"math/big"
	"os"
	"path/filepath"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/sotto-tally/sotto/circuits/ballot"
)

const version = "1"

var (
	metaBucket     = []byte("meta")
	releasesBucket = []byte("releases")
	indexBucket    = []byte("index")
)

// ErrSecondResult means that a result for the proposal was already released under another context.
var ErrSecondResult = errors.New("a result was already released for other ballots or another beacon, and a second " +
	"would give ballots away; let the proposal lapse (see docs/runbook.md)")

// Store is an open state file. Every write is synced to disk before it returns.
type Store struct{ db *bbolt.DB }

// Open opens or creates the state file of a chain.
func Open(path string, chainID *big.Int) (*Store, error) {
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: time.Second})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("another process is using %s; give each replica its own state file", path)
	} else if err != nil {
		return nil, fmt.Errorf("cannot open the state file %s; check its folder, or see docs/runbook.md if it is damaged: %w", path, err)
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		for _, name := range [][]byte{metaBucket, releasesBucket, indexBucket} {
			if _, err := tx.CreateBucketIfNotExists(name); err != nil {
				return err
			}
		}
		meta := tx.Bucket(metaBucket)
		if got := meta.Get([]byte("version")); got != nil && string(got) != version {
			return fmt.Errorf("%s has version %q, and this release reads version %s; upgrade sotto", path, got, version)
		}
		if got := meta.Get([]byte("chain")); got != nil && string(got) != chainID.String() {
			return fmt.Errorf("%s belongs to chain %s, but the node serves chain %s; check the RPC URL, or name another state file", path, got, chainID)
		}
		return errors.Join(meta.Put([]byte("version"), []byte(version)), meta.Put([]byte("chain"), []byte(chainID.String())))
	})
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	// A new file outlives a power cut only once its folder is synced. Not every system can do that.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_, _ = dir.Sync(), dir.Close()
	}
	return &Store{db}, nil
}

// Close closes the file.
func (s *Store) Close() error { return s.db.Close() }

// Reserve records the one context under which a proposal's result may be released.
func (s *Store) Reserve(poll ballot.Poll, context [32]byte) error {
	key := append(poll.Governor[:], common.BigToHash(poll.ProposalID).Bytes()...)
	return s.db.Update(func(tx *bbolt.Tx) error {
		releases := tx.Bucket(releasesBucket)
		if earlier := releases.Get(key); earlier != nil && !bytes.Equal(earlier, context[:]) {
			return ErrSecondResult
		}
		return releases.Put(key, context[:])
	})
}
