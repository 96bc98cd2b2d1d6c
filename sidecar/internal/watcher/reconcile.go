package watcher

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/sotto-tally/sotto/circuits/tally"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
	"github.com/sotto-tally/sotto/sidecar/internal/store"
)

// reconcile holds each proposal's ballots and events to the contract's state. It settles the proposals that are
// decided, and moves the cursor back for those that disagree.
func (w *Watcher) reconcile(ctx context.Context, r governor.Reader, cursor store.Cursor, proposals []governor.Proposal) ([]Ready, error) {
	var ready []Ready
	var mismatches []error
	for _, p := range proposals {
		record, err := w.index.Record(p.ID)
		if err != nil {
			return ready, err
		}
		count := w.load(ctx, p)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		counted := p.Tally.Recovery || p.Tally.Ballots == 0 || (count != nil && count.Matches(p.Statement()))
		if counted && p.Status == governor.AwaitingTally && p.Tally.Stage == governor.StageDrawn {
			ready = append(ready, Ready{p, count})
		}
		if counted && hasEvents(record, p) {
			err = w.settle(p)
		} else {
			mismatches = append(mismatches, fmt.Errorf("proposal %s at %s: %w", p.ID, r.Node, ErrMismatch))
			// Too few ballots are made up for by reading again. Anything else means that a stored one is false.
			forged := !counted && (count == nil || count.Ballots() >= int(p.Tally.Ballots))
			cursor, err = w.rewind(ctx, r, cursor, p, forged)
		}
		if err != nil {
			return ready, err
		}
	}
	if len(mismatches) > 0 {
		w.attempts++
		w.scanner.Narrow()
		return ready, errors.Join(mismatches...)
	}
	w.attempts = 0
	w.scanner.Relax()
	checked := store.Cursor{Next: r.Block.Number + 1, Checked: r.Block.Number, Hash: r.Block.Hash}
	if checked == cursor {
		return ready, nil
	}
	return ready, w.index.SetCursor(checked)
}

func hasEvents(record store.Record, p governor.Proposal) bool {
	if !p.Posted() {
		return record.Created && (p.Tally.Stage < governor.StageDrawn || record.Drawn.Block != 0)
	}
	return record.Created && record.Drawn.Block != 0 && tally.VerifyLink(p.Statement(), p.Result(record.Posted.Data)) == nil
}

// settle stores a decided proposal, and lets go of its secret total.
func (w *Watcher) settle(p governor.Proposal) error {
	if p.Status.Undecided() {
		return nil
	}
	if err := w.index.Amend(p.ID, func(r *store.Record) { r.Settled = &p }); err != nil {
		return err
	}
	delete(w.counts, common.BigToHash(p.ID))
	w.open = slices.DeleteFunc(w.open, func(id *big.Int) bool { return id.Cmp(p.ID) == 0 })
	return nil
}

// rewind moves the cursor back to where a proposal's logs went missing, or to its start if its ballots are dropped.
func (w *Watcher) rewind(ctx context.Context, r governor.Reader, cursor store.Cursor, p governor.Proposal, drop bool) (store.Cursor, error) {
	first, err := r.FirstBlock(ctx, p)
	if err != nil {
		return cursor, err
	}
	// Up to the checked block nothing is missing, unless a node misreported the state there. So only the first attempt
	// starts from it.
	if w.attempts == 0 && !drop {
		first = max(first, cursor.Checked+1)
	}
	cursor.Next = min(cursor.Next, first)
	if !drop {
		return cursor, w.index.SetCursor(cursor)
	}
	delete(w.counts, common.BigToHash(p.ID))
	return cursor, w.index.DropBallots(p.ID, cursor)
}
