package watcher

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/sotto-tally/sotto/sidecar/internal/governor"
	"github.com/sotto-tally/sotto/sidecar/internal/store"
)

// reconcile holds the count of each proposal that was read to the contract's state. It moves the cursor back for those
// that disagree, and settles those that are decided.
func (w *Watcher) reconcile(ctx context.Context, r governor.Reader, cursor store.Cursor, read []governor.Proposal) ([]Ready, error) {
	var ready []Ready
	var errs []error
	mismatch := false
	for _, p := range read {
		if !p.Status.Undecided() {
			errs = append(errs, w.settle(ctx, p))
		}
		if !needsCount(p) {
			continue
		}
		t := w.load(ctx, p)
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if t == nil || !t.count.Matches(p.Statement()) {
			mismatch = true
			errs = append(errs, fmt.Errorf("proposal %s at %s: %w", p.ID, r.Node, ErrMismatch), w.rewind(ctx, r, &cursor, p, t))
			continue
		}
		if t.checked = r.Block.Number; p.Status == governor.AwaitingTally && p.Tally.Stage == governor.StageDrawn {
			ready = append(ready, Ready{p, t.count})
		}
	}
	if mismatch {
		w.scanner.Narrow(r.Node)
	} else {
		w.scanner.Relax()
	}
	return ready, errors.Join(errs...)
}

// settle stores a decided proposal, and lets go of its secret total.
func (w *Watcher) settle(ctx context.Context, p governor.Proposal) error {
	if err := w.confirm(ctx, p); err != nil {
		return fmt.Errorf("proposal %s: %w", p.ID, err)
	}
	if err := w.index.Amend(p.ID, func(r *store.Record) { r.Settled = &p }); err != nil {
		return err
	}
	delete(w.tabs, common.BigToHash(p.ID))
	w.open = slices.DeleteFunc(w.open, func(t *governor.Tracked) bool { return t.ID.Cmp(p.ID) == 0 })
	return nil
}

// rewind moves the cursor back to where a proposal's ballots went wrong, and has the next pass read it again.
func (w *Watcher) rewind(ctx context.Context, r governor.Reader, cursor *store.Cursor, p governor.Proposal, t *tab) error {
	if i := slices.IndexFunc(w.open, func(open *governor.Tracked) bool { return open.ID.Cmp(p.ID) == 0 }); i >= 0 {
		w.open[i] = governor.Track(p.ID)
	}
	from, err := r.FirstBlock(ctx, p)
	if err != nil {
		return err
	}
	// Too few ballots are made up for by reading again. Anything else means that a stored one is false.
	short := t != nil && t.count.Ballots() < int(p.Tally.Ballots)
	if short && t.checked != 0 {
		// None is missing up to the checked block, unless a node misreported the state there: so that is tried once.
		from, t.checked = max(from, t.checked+1), 0
	} else {
		delete(w.tabs, common.BigToHash(p.ID))
	}
	cursor.Next = min(cursor.Next, from)
	if err := w.index.SetCursor(*cursor); err != nil || short {
		return err
	}
	return w.index.DropBallots(p.ID)
}
