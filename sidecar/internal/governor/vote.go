package governor

import (
	"github.com/ethereum/go-ethereum/common"

	"github.com/sotto-tally/sotto/circuits/ballot"
)

// VoteCall returns the calldata with which voter votes: SupportFor and SupportAgainst are sealed, except on a recovery
// proposal, and SupportAbstain and the reason are public.
func (p Proposal) VoteCall(voter common.Address, support uint8, reason string) ([]byte, error) {
	if support == SupportAbstain || p.Tally.Recovery {
		return ABI.PackCastVoteWithReason(p.ID, support, reason), nil
	}
	sealed, err := ballot.Seal(p.Poll(), voter, support == SupportFor)
	if err != nil {
		return nil, err
	}
	return ABI.PackCastVoteWithReasonAndParams(p.ID, SupportSealed, reason, sealed[:]), nil
}
