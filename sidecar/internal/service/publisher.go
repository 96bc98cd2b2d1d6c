package service

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/sotto-tally/sotto/analysis"
	"github.com/sotto-tally/sotto/circuits/ballot"
	"github.com/sotto-tally/sotto/sidecar/audit"
	"github.com/sotto-tally/sotto/sidecar/internal/store"
	"github.com/sotto-tally/sotto/sidecar/internal/watcher"
)

// Report is what the sidecar publishes beside a result. It is computed from the bundle alone, so it cannot hold
// anything secret.
type Report struct {
	Estimate *analysis.Estimate `json:"estimate"`
	Verified bool               `json:"verified"`
	Checks   []audit.Check      `json:"checks"`
	Flags    []audit.Flag       `json:"flags"`
}

// publish writes the report of every settled result that lacks one, newest first.
func (s *Service) publish(ctx context.Context) error {
	ctx, cancel := s.proving.background(ctx)
	defer cancel()
	var errs []error
	for _, d := range s.daos {
		for _, p := range slices.Backward(d.proposals()) {
			if !p.Posted() {
				continue
			}
			record, err := d.index.Record(p.ID)
			if err == nil && record.Settled != nil && record.Settled.Posted() && record.Report == nil && record.Created && !record.Wanting {
				err = s.report(ctx, d, record)
			}
			if ctx.Err() != nil {
				return nil // a proof took over; the next pass starts again
			} else if err != nil {
				errs = append(errs, fmt.Errorf("%s: %w", d.subject(p.ID), err))
			}
		}
	}
	return errors.Join(errs...)
}

func (s *Service) report(ctx context.Context, d *dao, record store.Record) error {
	bundle, err := d.bundle(record)
	if err != nil {
		return err
	}
	if len(bundle.Ballots) != int(bundle.Statement.Ballots) || record.Drawn.Block == 0 || record.Posted.Block == 0 {
		return s.sendBack(d, record.Settled.ID, len(bundle.Ballots) > int(bundle.Statement.Ballots))
	}
	checked, err := audit.Verify(ctx, bundle, audit.Options{Keys: s.settings.Setups})
	if err != nil {
		return err
	}
	// The state was agreed on, so these can fail only through a false log.
	if slices.ContainsFunc(checked.Checks, func(c audit.Check) bool {
		return c.Status == audit.Failed && slices.Contains([]string{"ballots", "voters", "aggregate", "link"}, c.Name)
	}) {
		return s.sendBack(d, record.Settled.ID, true)
	}
	report := Report{Verified: checked.Verified, Flags: checked.Flags}
	report.Checks = slices.DeleteFunc(checked.Checks, func(c audit.Check) bool { return c.Name == "estimate" })
	if report.Estimate, err = analysis.EstimatePublic(ctx, bundle.Published(), analysis.Options{}); err != nil {
		return err
	}
	data, err := json.Marshal(report)
	if err != nil {
		return err
	}
	s.log.Info().Stringer("governor", d.Address).Stringer("proposal", record.Settled.ID).Bool("verified", report.Verified).
		Float64("relative_b_privacy", report.Estimate.RelativeNoised.Median).Msg("public estimate")
	return d.index.Amend(record.Settled.ID, func(r *store.Record) {
		if r.Settled != nil && r.Settled.Tally.BeaconValue == record.Settled.Tally.BeaconValue { // unless a rescan came between
			r.Report = data
		}
	})
}

// sendBack hands a result whose logs are missing or false to the archivist, without its ballots if drop is set.
func (s *Service) sendBack(d *dao, id *big.Int, drop bool) (err error) {
	s.metrics.repairs.Inc()
	if drop {
		err = d.index.DropBallots(id)
	}
	return errors.Join(watcher.ErrMismatch, err, d.index.Amend(id, func(r *store.Record) { r.Wanting = true }))
}

// bundle assembles the bundle of a settled result, without its estimate.
func (d *dao) bundle(record store.Record) (*audit.Bundle, error) {
	p := record.Settled
	statement := p.Statement()
	b := &audit.Bundle{
		Statement: statement, Result: p.Result(record.Posted.Data), Scale: statement.Scale(), Threshold: statement.Threshold(),
		VerifyingKey: p.VerifyingKey, Signature: p.Signature(record.Drawn), Ballots: make([]ballot.Cast, 0, p.Tally.Ballots),
	}
	err := d.index.Ballots(p.ID, func(casts []ballot.Cast) error {
		b.Ballots = append(b.Ballots, casts...)
		return nil
	})
	return b, err
}
