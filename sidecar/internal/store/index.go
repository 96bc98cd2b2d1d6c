package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/sotto-tally/sotto/circuits/ballot"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
)

var (
	cursorKey       = []byte("cursor")
	proposalsBucket = []byte("proposals")
	ballotsBucket   = []byte("ballots")
)

// Cursor is how far a governor's logs have been read.
type Cursor struct {
	// Next is the first block that has not been read, or 0 before the first read.
	Next uint64 `json:"next"`
	// Final is the last final block that was read up to, and Hash is that block's.
	Final uint64      `json:"final"`
	Hash  common.Hash `json:"hash"`
}

// Record is what is kept of a proposal beside its ballots.
type Record struct {
	// Created is set once the event that made the proposal has been seen.
	Created     bool               `json:"created"`
	Proposer    common.Address     `json:"proposer"`
	Description string             `json:"description"`
	Drawn       governor.Milestone `json:"drawn"`
	Posted      governor.Milestone `json:"posted"`
	// Settled is the proposal once it is decided in a final block, by the word of enough nodes.
	Settled *governor.Proposal `json:"settled,omitempty"`
	// Wanting says that the stored logs of a settled result do not verify, and have to be read again.
	Wanting bool `json:"wanting,omitempty"`
	// Report is the public report of a settled result.
	Report json.RawMessage `json:"report,omitempty"`
}

// Index is the part of the store that belongs to one governor.
type Index struct {
	db      *bbolt.DB
	address common.Address
}

// Index returns the index of a governor.
func (s *Store) Index(address common.Address) Index { return Index{s.db, address} }

// Reset forgets everything about the governor but the releases.
func (x Index) Reset() error {
	return x.db.Update(func(tx *bbolt.Tx) error { return drop(tx.Bucket(indexBucket), x.address[:]) })
}

// Cursor returns the cursor.
func (x Index) Cursor() (c Cursor, err error) {
	err = x.view(func(root *bbolt.Bucket) error { return get(root, cursorKey, &c) })
	return c, err
}

// SetCursor moves the cursor.
func (x Index) SetCursor(c Cursor) error {
	return x.update(func(root *bbolt.Bucket) error { return put(root, cursorKey, c) })
}

// Record returns a proposal's record, which is empty if there is none.
func (x Index) Record(id *big.Int) (r Record, err error) {
	err = x.view(func(root *bbolt.Bucket) error { return get(root.Bucket(proposalsBucket), key(id), &r) })
	return r, err
}

// Amend changes a proposal's record.
func (x Index) Amend(id *big.Int, change func(*Record)) error {
	return x.update(func(root *bbolt.Bucket) error { return amend(root, key(id), change) })
}

// Append stores events and moves the cursor, unless that is nil, in one transaction. It returns the ballots that were
// not there before, so reading the same blocks twice does no harm.
func (x Index) Append(history governor.History, c *Cursor) (map[common.Hash][]ballot.Cast, error) {
	added := map[common.Hash][]ballot.Cast{}
	return added, x.update(func(root *bbolt.Bucket) error {
		for id, events := range history {
			err := amend(root, id[:], func(r *Record) {
				if e := events.Created; e != nil {
					r.Created, r.Proposer, r.Description = true, e.Proposer, e.Description
				}
				if events.Drawn.Block != 0 {
					r.Drawn = events.Drawn
				}
				if events.Posted.Block != 0 {
					r.Posted = events.Posted
				}
			})
			if err != nil {
				return err
			}
			if added[id], err = appendBallots(root, id, events.Ballots); err != nil {
				return err
			}
		}
		if c == nil {
			return nil
		}
		return put(root, cursorKey, c)
	})
}

func appendBallots(root *bbolt.Bucket, id common.Hash, votes []governor.Vote) (added []ballot.Cast, err error) {
	ballots, err := root.Bucket(ballotsBucket).CreateBucketIfNotExists(id[:])
	if err != nil {
		return nil, err
	}
	ballots.FillPercent = 1 // keys arrive in order
	for _, vote := range votes {
		position := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint64(nil, vote.Block), uint32(vote.Index))
		if ballots.Get(position) != nil {
			continue
		}
		if err := ballots.Put(position, slices.Concat(vote.Voter[:], key(vote.Weight), vote.Ballot[:])); err != nil {
			return nil, err
		}
		added = append(added, vote.Cast)
	}
	return added, nil
}

// ballotsPerRead keeps read transactions short, since one that is open blocks the file from growing.
const ballotsPerRead = 4096

// Ballots calls visit with a proposal's ballots, some thousands at a time, in the order in which they were cast.
func (x Index) Ballots(id *big.Int, visit func([]ballot.Cast) error) error {
	for next := []byte{0}; next != nil; {
		var casts []ballot.Cast
		from := next
		next = nil
		err := x.view(func(root *bbolt.Bucket) error {
			ballots := root.Bucket(ballotsBucket).Bucket(key(id))
			if ballots == nil {
				return nil
			}
			c := ballots.Cursor()
			k, v := c.Seek(from)
			for ; k != nil && len(casts) < ballotsPerRead; k, v = c.Next() {
				if len(v) != 52+len(ballot.Ballot{}) {
					return errors.New("a stored ballot is damaged; restart with --rescan")
				}
				casts = append(casts, ballot.Cast{Voter: [20]byte(v), Weight: new(big.Int).SetBytes(v[20:52]), Ballot: ballot.Ballot(v[52:])})
			}
			next = slices.Clone(k)
			return nil
		})
		if err == nil && len(casts) > 0 {
			err = visit(casts)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// DropBallots forgets a proposal's ballots.
func (x Index) DropBallots(id *big.Int) error {
	return x.update(func(root *bbolt.Bucket) error {
		return drop(root.Bucket(ballotsBucket), key(id))
	})
}

func (x Index) view(read func(root *bbolt.Bucket) error) error {
	return x.db.View(func(tx *bbolt.Tx) error {
		if root := tx.Bucket(indexBucket).Bucket(x.address[:]); root != nil {
			return read(root)
		}
		return nil
	})
}

func (x Index) update(write func(root *bbolt.Bucket) error) error {
	return x.db.Update(func(tx *bbolt.Tx) error {
		root, err := tx.Bucket(indexBucket).CreateBucketIfNotExists(x.address[:])
		if err != nil {
			return err
		}
		for _, name := range [][]byte{proposalsBucket, ballotsBucket} {
			if _, err := root.CreateBucketIfNotExists(name); err != nil {
				return err
			}
		}
		return write(root)
	})
}

func amend(root *bbolt.Bucket, id []byte, change func(*Record)) error {
	var r Record
	if err := get(root.Bucket(proposalsBucket), id, &r); err != nil {
		return err
	}
	change(&r)
	return put(root.Bucket(proposalsBucket), id, r)
}

func key(n *big.Int) []byte { return common.BigToHash(n).Bytes() }

func get(b *bbolt.Bucket, key []byte, into any) error {
	if data := b.Get(key); data != nil {
		return json.Unmarshal(data, into)
	}
	return nil
}

func put(b *bbolt.Bucket, key []byte, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return b.Put(key, data)
}

func drop(parent *bbolt.Bucket, name []byte) error {
	if err := parent.DeleteBucket(name); !errors.Is(err, bolterrors.ErrBucketNotFound) {
		return err
	}
	return nil
}
