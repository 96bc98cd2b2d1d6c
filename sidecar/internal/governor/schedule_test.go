package governor_test

import (
	"math/big"
	"testing"

	"github.com/sotto-tally/sotto/sidecar/internal/deploy"
	"github.com/sotto-tally/sotto/sidecar/internal/devchain"
	"github.com/sotto-tally/sotto/sidecar/internal/endpoint"
	"github.com/sotto-tally/sotto/sidecar/internal/governor"
)

func TestAPassIsBoundedAndReadsWhatAwaitsATallyFirst(t *testing.T) {
	chain, err := devchain.Start(0, 1)
	if err != nil {
		t.Fatal(err)
	}
	defer chain.Close()
	// A token has a clock too, and that is all that Due reads.
	token, err := deploy.Deployer{Wallet: chain.Wallet(0)}.Token(t.Context(), true, nil, nil)
	head, headErr := chain.Node.Head(t.Context())
	if err != nil || headErr != nil {
		t.Fatal(err, headErr)
	}
	r := governor.Reader{Contract: governor.Contract{Address: token}, Node: chain.Node, Block: head}

	var all []*governor.Tracked
	track := func(n int, p governor.Proposal) {
		for range n {
			p.ID = big.NewInt(int64(len(all)))
			all = append(all, governor.Track(p.ID))
			all[len(all)-1].Update(governor.Reader{Block: endpoint.Block{Number: 1}}, p)
		}
	}
	track(1, governor.Proposal{Status: governor.AwaitingTally})
	track(1000, governor.Proposal{Status: governor.Voting, Deadline: head.Time})
	if due, more, err := r.Due(t.Context(), all); err != nil || more || len(due) != 9 || due[0] != all[0] {
		t.Fatalf("%d are due, and more is %v: %v", len(due), more, err)
	}
	track(1000, governor.Proposal{Status: governor.Voting, Deadline: head.Time - 1})
	track(1000, governor.Proposal{})
	for passes := 1; ; passes++ {
		due, more, err := r.Due(t.Context(), all)
		if err != nil || len(due) > 73 || passes > 32 {
			t.Fatalf("pass %d reads %d: %v", passes, len(due), err)
		}
		for _, read := range due {
			read.Update(r, read.Proposal)
		}
		if !more {
			break
		}
	}

	if digest, err := r.VerifyingKey(t.Context(), devchain.Address(0)); err != nil || digest != [32]byte{} {
		t.Errorf("a verifier that answers nothing gives %x, %v", digest, err)
	}
}
