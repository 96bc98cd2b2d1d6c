package service

import (
	"context"
	"errors"
	"math/big"

	"github.com/sotto-tally/sotto/sidecar/internal/governor"
	"github.com/sotto-tally/sotto/sidecar/internal/store"
)

// refresh reads a governor's proposals at the head. It reads again only what a reorg or a new block could change.
func (k *keeper) refresh(ctx context.Context, d *dao, r governor.Reader) error {
	mismatch, err := k.checkTerms(ctx, r, d)
	if err != nil {
		return err
	}
	k.problem("governor "+d.Address.String(), mismatch)

	cursor, err := d.index.Cursor()
	if err != nil {
		return err
	}
	// A proposal whose event is stored was made in a final block, so its place in the list is fixed.
	before := d.proposals()
	var ids []*big.Int
	for _, p := range before {
		if record, err := d.index.Record(p.ID); err != nil || !record.Created {
			break
		}
		ids = append(ids, p.ID)
	}
	more, err := r.ProposalIDs(ctx, len(ids))
	if err != nil {
		return err
	}

	var after []headProposal
	for i, id := range append(ids, more...) {
		var p headProposal
		if i < len(before) && before[i].ID.Cmp(id) == 0 {
			p = before[i]
		}
		if p, err = k.read(ctx, d, r, id, p, cursor.Next != 0); err != nil {
			return err
		}
		k.problem(d.subject(id), k.risk(p.Proposal))
		after = append(after, p)
	}
	for i, p := range before {
		if i >= len(after) || after[i].ID.Cmp(p.ID) != 0 {
			k.problem(d.subject(p.ID), nil) // a reorg moved or removed it
		}
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.head = after
	return nil
}

// read brings one proposal up to date. caughtUp says that the counter has indexed the old ones, so that a missing
// description is a new proposal's and worth a search.
func (k *keeper) read(ctx context.Context, d *dao, r governor.Reader, id *big.Int, p headProposal, caughtUp bool) (headProposal, error) {
	record, err := d.index.Record(id)
	if err != nil {
		return p, err
	}
	previous := p.Status
	switch {
	case record.Settled == nil:
		p.Proposal, err = r.Proposal(ctx, id)
	case record.Settled.Status.Terminal():
		p.Proposal = *record.Settled
	default:
		if p.Proposal, err = r.Refresh(ctx, *record.Settled); err == nil {
			err = k.retire(ctx, d, r, p.Proposal)
		}
	}
	if err != nil {
		return p, err
	}
	if p.Status != previous && (previous != "" || p.Status.Undecided()) {
		k.log.Info().Stringer("governor", d.Address).Stringer("proposal", id).Str("status", string(p.Status)).Msg("proposal")
	}
	if record.Created {
		p.described, p.proposer, p.description = true, record.Proposer, record.Description
	} else if !p.described && (caughtUp || p.Status.Undecided()) {
		// The description is for the page only, so one attempt is enough: the counter finds it in the end.
		if event, err := r.Creation(ctx, p.Proposal); err == nil {
			p.proposer, p.description = event.Proposer, event.Description
		}
		p.described = true
	}
	return p, nil
}

// retire stores the last status of a proposal that has passed, once it is final, so that it is not read again.
func (k *keeper) retire(ctx context.Context, d *dao, r governor.Reader, p governor.Proposal) (err error) {
	if !p.Status.Terminal() {
		return nil
	}
	if r.Block, err = k.final(ctx, r.Node); err != nil {
		return err
	}
	if p, err = r.Refresh(ctx, p); err != nil || !p.Status.Terminal() {
		return err
	}
	return d.index.Amend(p.ID, func(record *store.Record) {
		if record.Settled != nil {
			record.Settled.Status = p.Status
		}
	})
}

// risk says why a proposal may lapse.
func (k *keeper) risk(p governor.Proposal) error {
	if !p.Status.Undecided() || p.Tally.Recovery {
		return nil
	}
	if err := k.fits(p.Terms, p.VerifyingKey, p.Tally.Perturbation); err != nil {
		return err
	}
	if p.Status == governor.AwaitingTally && p.Clock > p.Deadline+uint64(p.Terms.Policy.TallyWindow)/4 {
		return errors.New("at risk: a quarter of its tally window has passed without a result; see the log")
	}
	return nil
}
