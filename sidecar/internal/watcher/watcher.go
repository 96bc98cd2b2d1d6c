// Package watcher follows one governor through final blocks. It stores its ballots, feeds them to the tallier as they
// arrive, and holds both to the contract's own count and aggregate, because a node can drop logs without saying so.
package watcher

import (
	"context"
	"errors"
	"fmt"
	"math/big"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"

	"github.com/sotto-tally/sotto/circuits/ballot"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
	"github.com/sotto-tally/sotto/sidecar/internal/logscan"
	"github.com/sotto-tally/sotto/sidecar/internal/store"
	"github.com/sotto-tally/sotto/sidecar/internal/tallier"
)

// Errors of a pass. After any of them the next pass can go on, at best with another node.
var (
	ErrBehind   = errors.New("the node is behind the blocks that were already read")
	ErrReorg    = errors.New("a block that counted as final was replaced; reading the governor's history again")
	ErrMismatch = errors.New("the node's logs disagree with the contract; reading them again")
)

// Watcher follows a governor. It is not safe for concurrent use.
type Watcher struct {
	index   store.Index
	keyring *tallier.Keyring
	scanner *logscan.Scanner

	known  int        // how many of the governor's proposals have been listed
	open   []*big.Int // those of them that are not settled
	counts map[common.Hash]*tallier.Count
	// attempts counts the passes in a row that ended in a mismatch.
	attempts int
}

// New returns a watcher that resumes where the index ends.
func New(contract governor.Contract, index store.Index, keyring *tallier.Keyring) *Watcher {
	return &Watcher{index: index, keyring: keyring, scanner: contract.Scanner(), counts: map[common.Hash]*tallier.Count{}}
}

// Ready is a proposal whose ballots and beacon are final, and whose count equals the contract's.
type Ready struct {
	governor.Proposal
	Count *tallier.Count
}

// Reset forgets what was read, so that the next pass starts over.
func (w *Watcher) Reset() error {
	w.known, w.open, w.counts = 0, nil, map[common.Hash]*tallier.Count{}
	return w.index.Reset()
}

// Sync catches up with the reader's block, which must be final. It returns the proposals that are ready for a result,
// even beside an error about others.
func (w *Watcher) Sync(ctx context.Context, r governor.Reader) ([]Ready, error) {
	cursor, err := w.cursor(ctx, r)
	if err != nil {
		return nil, err
	}
	// The state comes first: a node may prune it during a long scan.
	proposals, err := w.unsettled(ctx, r)
	if err != nil {
		return nil, err
	}
	if len(proposals) > 0 && cursor.Next <= r.Block.Number {
		if cursor, err = w.scan(ctx, r, cursor, proposals); err != nil {
			return nil, err
		}
	}
	return w.reconcile(ctx, r, cursor, proposals)
}

// cursor returns the stored cursor, if the reader's chain still holds it.
func (w *Watcher) cursor(ctx context.Context, r governor.Reader) (store.Cursor, error) {
	cursor, err := w.index.Cursor()
	if err != nil {
		return cursor, err
	}
	if max(cursor.Next, cursor.Checked+1) > r.Block.Number+1 {
		return cursor, fmt.Errorf("%s: %w", r.Node, ErrBehind)
	}
	if cursor.Hash == (common.Hash{}) || cursor.Hash == r.Block.Hash {
		return cursor, nil
	}
	block, err := r.Node.BlockAt(ctx, cursor.Checked)
	if err == nil && block.Hash != cursor.Hash {
		err = errors.Join(ErrReorg, w.Reset())
	}
	return cursor, err
}

func (w *Watcher) unsettled(ctx context.Context, r governor.Reader) ([]governor.Proposal, error) {
	ids, err := r.ProposalIDs(ctx, w.known)
	if err != nil {
		return nil, err
	}
	for _, id := range ids {
		record, err := w.index.Record(id)
		if err != nil {
			return nil, err
		}
		if w.known++; record.Settled == nil {
			w.open = append(w.open, id)
		}
	}
	proposals := make([]governor.Proposal, len(w.open))
	for i, id := range w.open {
		if proposals[i], err = r.Proposal(ctx, id); errors.Is(err, governor.ErrNoProposal) {
			return nil, errors.Join(ErrReorg, w.Reset())
		} else if err != nil {
			return nil, err
		}
	}
	return proposals, nil
}

func (w *Watcher) scan(ctx context.Context, r governor.Reader, cursor store.Cursor, proposals []governor.Proposal) (_ store.Cursor, err error) {
	if cursor.Next == 0 {
		if cursor.Next, err = r.FirstBlock(ctx, proposals[0]); err != nil {
			return cursor, err
		}
	}
	for _, p := range proposals {
		w.load(ctx, p)
	}
	err = w.scanner.Scan(ctx, r.Node, cursor.Next, r.Block.Number, func(logs []types.Log, through uint64) error {
		history := governor.History{}
		if err := history.Add(logs); err != nil {
			return err
		}
		cursor.Next = through + 1
		return w.absorb(history, cursor)
	})
	return cursor, err
}

// absorb stores events, and adds the new ballots to the counts that are running. A count that refuses a ballot is
// discarded, which reconcile then finds and repairs.
func (w *Watcher) absorb(history governor.History, cursor store.Cursor) error {
	added, err := w.index.Append(history, cursor)
	if err != nil {
		return err
	}
	for id, casts := range added {
		if count := w.counts[id]; count != nil && count.Add(casts) != nil {
			delete(w.counts, id)
		}
	}
	return nil
}

// load returns a proposal's count, starting it from the stored ballots if need be. It is nil if there is nothing to
// count, or if those ballots are not valid.
func (w *Watcher) load(ctx context.Context, p governor.Proposal) *tallier.Count {
	id := common.BigToHash(p.ID)
	if w.counts[id] != nil || p.Tally.Recovery || p.Tally.Ballots == 0 {
		return w.counts[id]
	}
	count, err := w.keyring.NewCount(p.Poll())
	if err == nil {
		err = w.index.Ballots(p.ID, func(casts []ballot.Cast) error { return errors.Join(ctx.Err(), count.Add(casts)) })
	}
	if err == nil {
		w.counts[id] = count
	}
	return w.counts[id]
}
