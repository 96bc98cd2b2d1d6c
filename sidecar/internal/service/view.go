package service

import (
	"cmp"
	"encoding/json"
	"errors"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"

	"github.com/sotto-tally/sotto/sidecar/audit"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
	"github.com/sotto-tally/sotto/sidecar/internal/store"
)

// ErrNoBundle means that a proposal has no result, or that its result is not final or its report not ready.
var ErrNoBundle = errors.New("the proposal has no bundle yet: it needs a final result and its estimate")

// Governor is the public view of a governor.
type Governor struct {
	governor.Contract
	governor.Profile
	Development bool
}

// Proposal is the public view of a proposal at the head of the chain.
type Proposal struct {
	governor.Proposal
	Proposer    common.Address
	Description string
	Timestamps  bool

	dao *dao
}

// Governors returns the governors that are watched.
func (s *Service) Governors() (governors []Governor) {
	for _, d := range s.daos {
		d.mu.Lock()
		governors = append(governors, Governor{d.Contract, d.profile, d.development})
		d.mu.Unlock()
	}
	return governors
}

// Proposals returns every proposal, newest first.
func (s *Service) Proposals() (all []Proposal) {
	for _, d := range s.daos {
		for _, p := range slices.Backward(d.proposals()) {
			all = append(all, Proposal{p.Proposal, p.proposer, p.description, d.profile.Timestamps, d})
		}
	}
	slices.SortStableFunc(all, func(a, b Proposal) int { return cmp.Compare(b.Tally.ProposedAt.Uint64(), a.Tally.ProposedAt.Uint64()) })
	return all
}

// Proposal returns one proposal, if it is known.
func (s *Service) Proposal(address common.Address, id *big.Int) (Proposal, bool) {
	for _, p := range s.Proposals() {
		if p.Address == address && p.ID.Cmp(id) == 0 {
			return p, true
		}
	}
	return Proposal{}, false
}

// Report returns the proposal's public report, or nil until its result is final and the report is ready.
func (p Proposal) Report() (*Report, error) {
	_, report, err := p.stored()
	return report, err
}

// Bundle returns the proposal's bundle.
func (p Proposal) Bundle() (*audit.Bundle, error) {
	record, report, err := p.stored()
	if err != nil || report == nil {
		return nil, cmp.Or(err, ErrNoBundle)
	}
	bundle, err := p.dao.bundle(record)
	bundle.Estimate = report.Estimate
	return bundle, err
}

func (p Proposal) stored() (record store.Record, report *Report, err error) {
	if record, err = p.dao.index.Record(p.ID); err == nil && record.Report != nil {
		err = json.Unmarshal(record.Report, &report)
	}
	return record, report, err
}
