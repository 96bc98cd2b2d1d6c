package store

import (
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/ethereum/go-ethereum/common"
	"go.etcd.io/bbolt"

	"github.com/sotto-tally/sotto/circuits/ballot"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
)

var one = big.NewInt(1)

func open(t *testing.T, path string) *Store {
	s, err := Open(path, one)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func TestAReleaseOutlivesRestartsAndRescans(t *testing.T) {
	path, poll := filepath.Join(t.TempDir(), "db"), ballot.Poll{Governor: [20]byte{1}, ProposalID: one}
	s := open(t, path)
	if err := errors.Join(s.Reserve(poll, [32]byte{1}), s.Index(poll.Governor).Reset(), s.Close()); err != nil {
		t.Fatal(err)
	}
	s = open(t, path)
	if err := s.Reserve(poll, [32]byte{2}); !errors.Is(err, ErrSecondResult) {
		t.Errorf("a second context gives %v", err)
	}
	if err := errors.Join(s.Reserve(poll, [32]byte{1}), s.Reserve(ballot.Poll{Governor: [20]byte{2}, ProposalID: one}, [32]byte{2})); err != nil {
		t.Errorf("the same context, or another governor's, gives %v", err)
	}
}

// The layout of version 1 is spelled out here, so that a change to it cannot go unnoticed.
func TestReadsTheReleasesOfVersion1(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	write(t, path, "releases", string(common.FromHex("0xaa"+strings.Repeat("00", 19+31)+"07")), strings.Repeat("c", 32))
	write(t, path, "meta", "version", "1")
	if err := open(t, path).Reserve(ballot.Poll{Governor: [20]byte{0xaa}, ProposalID: big.NewInt(7)}, [32]byte{}); !errors.Is(err, ErrSecondResult) {
		t.Errorf("got %v", err)
	}
}

func write(t *testing.T, path, bucket, key, value string) {
	db, err := bbolt.Open(path, 0o600, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if err := db.Update(func(tx *bbolt.Tx) error {
		b, _ := tx.CreateBucketIfNotExists([]byte(bucket))
		return b.Put([]byte(key), []byte(value))
	}); err != nil {
		t.Fatal(err)
	}
}

func TestOpenRefuses(t *testing.T) {
	for reason, prepare := range map[string]func(path string){
		"upgrade sotto":      func(path string) { write(t, path, "meta", "version", "2") },
		"belongs to chain 5": func(path string) { write(t, path, "meta", "chain", "5") },
		"another process":    func(path string) { open(t, path) },
		"damaged":            func(path string) { _ = os.WriteFile(path, []byte(strings.Repeat("text", 5000)), 0o600) },
	} {
		path := filepath.Join(t.TempDir(), "db")
		prepare(path)
		if _, err := Open(path, one); err == nil || !strings.Contains(err.Error(), reason) {
			t.Errorf("got %v, want %q", err, reason)
		}
	}
}

func TestAppendIsIdempotentAndKeepsOrder(t *testing.T) {
	index := open(t, filepath.Join(t.TempDir(), "db")).Index(common.Address{1})
	const n = ballotsPerRead + 10
	for step, stride := range []int{2, 1} {
		history := governor.History{}
		for i := 0; i < n; i += stride {
			history.Of(one).Ballots = append(history.Of(one).Ballots, governor.Vote{Cast: ballot.Cast{Weight: big.NewInt(int64(i))}, Block: uint64(i / 300), Index: uint(i % 300)})
		}
		if added, err := index.Append(history, &Cursor{Next: uint64(step)}); err != nil || len(added[common.BigToHash(one)]) != n/2 {
			t.Fatalf("added %d ballots: %v", len(added[common.BigToHash(one)]), err)
		}
	}
	next := int64(0)
	err := index.Ballots(one, func(casts []ballot.Cast) error {
		for _, cast := range casts {
			if cast.Weight.Int64() == next {
				next++
			}
		}
		return nil
	})
	if cursor, _ := index.Cursor(); err != nil || next != n || cursor.Next != 1 {
		t.Errorf("read %d ballots in order, and the cursor is %+v: %v", next, cursor, err)
	}
}
