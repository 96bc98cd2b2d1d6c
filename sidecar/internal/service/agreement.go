package service

import (
	"context"
	"errors"
	"fmt"

	"github.com/sotto-tally/sotto/sidecar/internal/endpoint"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
)

// agree requires enough nodes to report the same final statement for a proposal. One lying node could otherwise pass
// off a single ballot as the whole vote, and the result would expose it. Each node is asked at its own final block:
// once the beacon is recorded the statement never changes, so nodes that lag differently still agree.
func (s *Service) agree(ctx context.Context, p governor.Proposal) error {
	want, err := p.Statement().Context()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	answers := make(chan error, len(s.pool.Nodes))
	for _, node := range s.pool.Nodes {
		go func() { answers <- s.confirm(ctx, node, p, want) }()
	}
	agreed := 0
	var objections []error
	for range s.pool.Nodes {
		if err := <-answers; err != nil {
			objections = append(objections, err)
		} else if agreed++; agreed >= s.settings.Agreement {
			return nil
		}
	}
	return fmt.Errorf("%d of the %d nodes needed agree on its final state: %w", agreed, s.settings.Agreement, errors.Join(objections...))
}

func (s *Service) confirm(ctx context.Context, node *endpoint.Node, p governor.Proposal, want [32]byte) error {
	if err := s.pool.Check(ctx, node); err != nil {
		return err
	}
	final, err := s.final(ctx, node)
	if err != nil {
		return err
	}
	theirs, err := governor.Reader{Contract: p.Contract, Node: node, Block: final}.Proposal(ctx, p.ID)
	if err != nil {
		return err
	}
	// A proposal that is cancelled or has lapsed gets no result, so none may leave.
	if theirs.Tally.Stage < governor.StageDrawn || (theirs.Status != governor.AwaitingTally && !theirs.Posted()) {
		return fmt.Errorf("%s does not have it awaiting a tally with a final beacon", node)
	}
	if got, err := theirs.Statement().Context(); err != nil || got != want {
		return fmt.Errorf("%s has other ballots, terms or another beacon", node)
	}
	return nil
}
