package service

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"time"

	"github.com/sotto-tally/sotto/sidecar/internal/drand"
	"github.com/sotto-tally/sotto/sidecar/internal/endpoint"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
	"github.com/sotto-tally/sotto/sidecar/internal/txmgr"
)

// keeper acts at the head of the chain. That is safe because the close and the beacon give nothing away and a reorg
// only makes them due again, and because a post is due only once the counter has released it.
type keeper struct {
	*Service
	head     endpoint.Block
	movedAt  time.Time
	evidence map[string][]byte // drand signatures, by proposal and round
}

func (k *keeper) pass(ctx context.Context, node *endpoint.Node) error {
	head, err := node.Head(ctx)
	if err != nil {
		return err
	}
	k.checkProgress(node, head)
	if head.Hash != k.head.Hash {
		for _, d := range k.daos {
			if err := k.refresh(ctx, d, governor.Reader{Contract: d.Contract, Node: node, Block: head}); err != nil {
				return err
			}
		}
		balance, err := node.Quantity(ctx, "eth_getBalance", k.sender.Address(), "latest")
		if err != nil {
			return err
		}
		k.checkBalance(balance, head)
		k.head = head
		k.metrics.head.Set(float64(head.Number))
	}
	return k.send(ctx, node, head)
}

// checkProgress tries the next node when this one answers but has stopped following the chain.
func (k *keeper) checkProgress(node *endpoint.Node, head endpoint.Block) {
	if head.Number > k.head.Number || k.movedAt.IsZero() {
		k.movedAt = time.Now()
	}
	idle := time.Since(k.movedAt)
	if idle > k.settings.StallAfter/5 {
		k.pool.Demote(node)
	}
	var frozen error
	if idle > k.settings.StallAfter {
		frozen = errors.New("stalled: no new block has come for a long time; check the node")
	}
	k.problem("chain", frozen)
}

// tallyGas is enough for one close, beacon and post.
const tallyGas = 1_000_000

func (k *keeper) checkBalance(balance *big.Int, head endpoint.Block) {
	wei, _ := balance.Float64()
	k.metrics.balance.Set(wei)
	var low error
	if head.BaseFee != nil && balance.Cmp(new(big.Int).Mul(head.BaseFee, big.NewInt(tallyGas))) <= 0 {
		low = fmt.Errorf("%s cannot pay for one tally at the current base fee; fund it", k.sender.Address())
	}
	k.problem("gas account", low)
}

func (k *keeper) send(ctx context.Context, node *endpoint.Node, head endpoint.Block) error {
	var duties []txmgr.Duty
	for _, d := range k.daos {
		for _, p := range d.proposals() {
			if duty, due := k.duty(ctx, d, governor.Reader{Contract: d.Contract, Node: node, Block: head}, p.Proposal); due {
				duties = append(duties, duty)
			}
		}
	}
	outcome, err := k.sender.Step(ctx, node, head, duties, time.Now())
	for name, revert := range outcome.Reverts {
		// Somebody else may have got there first, or the beacon may not exist yet. Health tells if it lasts.
		k.log.Debug().Str("duty", name).Err(governor.Explain(revert)).Msg("would revert")
	}
	if tx := outcome.Sent; tx != nil {
		k.metrics.transactions.Inc()
		k.log.Info().Str("duty", outcome.Duty.Name).Stringer("tx", tx.Hash()).Uint64("nonce", tx.Nonce()).Stringer("max_fee", tx.GasFeeCap()).Msg("sent")
	}
	// Another node would not help with these two. Their amounts change with every block, so they go to the log only.
	for _, standing := range []error{txmgr.ErrNoFunds, txmgr.ErrFeeCap} {
		if errors.Is(err, standing) {
			if k.board.setProblem("transactions", standing) {
				k.log.Error().Err(err).Msg("cannot send")
			}
			return nil
		}
	}
	k.problem("transactions", nil)
	return err
}

// duty returns the call that a proposal is waiting for.
func (k *keeper) duty(ctx context.Context, d *dao, r governor.Reader, p governor.Proposal) (duty txmgr.Duty, due bool) {
	if p.Status != governor.AwaitingTally {
		return duty, false
	}
	subject := d.subject(p.ID)
	switch p.Tally.Stage {
	case governor.StageOpen:
		return txmgr.Duty{Name: "close " + subject, To: d.Address, Data: governor.ABI.PackClose(p.ID)}, true
	case governor.StageClosed:
		evidence, err := k.beaconEvidence(ctx, r, p)
		if err != nil {
			if !errors.Is(err, drand.ErrTooEarly) {
				k.log.Warn().Str("subject", subject).Err(err).Msg("no beacon yet")
			}
			return duty, false
		}
		// A block hash expires, and the figure is lost with it.
		urgent := p.Tally.BeaconSource == governor.SourceBlockHash
		return txmgr.Duty{Name: "record the beacon of " + subject, To: d.Address, Data: governor.ABI.PackRecordBeacon(p.ID, evidence), Urgent: urgent}, true
	default:
		result, released := d.result(p.ID)
		if !released {
			return duty, false
		}
		return txmgr.Duty{Name: "post " + subject, To: d.Address, Data: governor.ABI.PackPostTally(p.ID, result.Noised, result.Passed, result.Proof)}, true
	}
}

func (k *keeper) beaconEvidence(ctx context.Context, r governor.Reader, p governor.Proposal) ([]byte, error) {
	key := fmt.Sprint(p.Terms.Beacon, p.Tally.BeaconRound)
	if evidence, ok := k.evidence[key]; ok {
		return evidence, nil
	}
	evidence, err := r.Evidence(ctx, p, k.settings.DrandRelays)
	if evidence != nil {
		k.evidence[key] = evidence
	}
	return evidence, err
}
