package tallier

import (
	"errors"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"github.com/sotto-tally/sotto/analysis"
	"github.com/sotto-tally/sotto/circuits/ballot"
	"github.com/sotto-tally/sotto/circuits/tally"
)

var key = ballot.GenerateKey()

func vote() (s tally.Statement, casts []ballot.Cast, known analysis.Vote) {
	poll := ballot.Poll{ChainID: big.NewInt(1), ProposalID: big.NewInt(1), Key: key.Public()}
	for i, weight := range []int64{424_242, 300_000, 200_000, 150_000, 100_000} {
		sealed, _ := ballot.Seal(poll, [20]byte{byte(i)}, i == 0)
		casts = append(casts, ballot.Cast{Voter: [20]byte{byte(i)}, Weight: big.NewInt(weight), Ballot: sealed})
		known.Ballots = append(known.Ballots, analysis.Ballot{Weight: big.NewInt(weight), For: i == 0})
	}
	box, _ := ballot.NewBox(poll)
	_ = box.Add(casts)
	s = tally.Statement{
		Poll: poll, Aggregate: box.Aggregate(), Ballots: 5, Weight: box.Weight(), Abstain: new(big.Int), Quorum: new(big.Int),
		Perturbation: 1000, Beacon: tally.Beacon{Value: [32]byte{1}},
	}
	known.Threshold = s.Threshold()
	return s, casts, known
}

type fullDisk struct{ asked bool }

func (l *fullDisk) Reserve(ballot.Poll, [32]byte) error {
	l.asked = true
	return errors.New("the disk is full")
}

// With no setup given, any path that went on to prove would panic.
func TestReleaseRefusesBeforeProving(t *testing.T) {
	s, casts, _ := vote()
	for reason, c := range map[string]struct {
		ring  *Keyring
		casts []ballot.Cast
		floor uint16
	}{
		"none of the tally keys": {NewKeyring(ballot.GenerateKey()), casts, 1000},
		"do not add up":          {NewKeyring(key), casts[:1], 1000},
		"below the floor":        {NewKeyring(key), casts, 1001},
		"the disk is full":       {NewKeyring(key), casts, 1000},
	} {
		count, _ := c.ring.NewCount(s.Poll)
		if err := count.Add(c.casts); err != nil {
			t.Fatal(err)
		}
		var ledger fullDisk
		_, err := count.Release(nil, s, c.floor, &ledger)
		if err == nil || !strings.Contains(err.Error(), reason) || ledger.asked != (reason == "the disk is full") {
			t.Errorf("got %v, want %q", err, reason)
		}
		if printed := fmt.Sprintf("%v %+v %#v %v", count, count, count, err); strings.Contains(printed, "424242") {
			t.Errorf("the total shows in %s", printed)
		}
	}
}

func TestExactIsTheAnalysisOfTheTrueBallots(t *testing.T) {
	s, casts, known := vote()
	want, err := analysis.Analyze(t.Context(), known, analysis.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if got, err := NewKeyring(key).Exact(t.Context(), s, casts); err != nil || got != (Exact{5, want.MDC, want.BPrivacy, want.Relative}) {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := NewKeyring(key).Exact(t.Context(), s, casts[:2]); err == nil {
		t.Error("part of the ballots was measured")
	}
	if _, err := NewKeyring().Exact(t.Context(), s, casts); !errors.Is(err, ErrNoKey) {
		t.Errorf("without the key: %v", err)
	}
}
