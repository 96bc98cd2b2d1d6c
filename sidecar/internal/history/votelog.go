package history

import (
	"errors"
	"math/big"
	"slices"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/crypto"

	"github.com/sotto-tally/sotto/analysis/votes"
)

// voteEvents are those of OpenZeppelin and Bravo, of OpenZeppelin with parameters, and of Alpha. All start with the
// voter, the proposal, the support and the weight.
var voteEvents = []common.Hash{
	crypto.Keccak256Hash([]byte("VoteCast(address,uint256,uint8,uint256,string)")),
	crypto.Keccak256Hash([]byte("VoteCastWithParams(address,uint256,uint8,uint256,string,bytes)")),
	crypto.Keccak256Hash([]byte("VoteCast(address,uint256,bool,uint256)")),
}

// supportChoices holds the choice for each support value.
var supportChoices = []votes.Choice{{Label: "against", Stance: votes.Against}, {Label: "for", Stance: votes.For}, {Label: "abstain", Stance: votes.Abstain}}

// maxWeightBits keeps the sum of maxVotes weights below 2^255. OpenZeppelin's votes have 208 bits.
const maxWeightBits = 224

// loggedProposal is the votes on one proposal so far.
type loggedProposal struct {
	id         *big.Int
	ballots    []votes.Ballot // their choices are support values
	voted      map[common.Address]logPosition
	unreadable error
}

type logPosition struct {
	block uint64
	index uint
}

// voteBook sorts vote events into proposals.
type voteBook struct {
	only      *big.Int
	proposals []*loggedProposal
	byID      map[common.Hash]*loggedProposal
	votes     int
}

func newVoteBook(only *big.Int) *voteBook {
	return &voteBook{only: only, byID: map[common.Hash]*loggedProposal{}}
}

func (b *voteBook) add(logs []types.Log) error {
	for _, log := range logs {
		// Forks differ in how many of the leading arguments they index.
		words := slices.Clone(log.Topics[min(1, len(log.Topics)):])
		for word := range slices.Chunk(log.Data, common.HashLength) {
			if len(words) < 4 && len(word) == common.HashLength {
				words = append(words, common.Hash(word))
			}
		}
		if len(words) < 4 || words[0].Big().BitLen() > 8*common.AddressLength || words[2].Big().BitLen() > 8 || words[3].Big().BitLen() > maxWeightBits {
			return inputErrorf("transaction %s logged a vote in a layout that is not OpenZeppelin's or Compound's: export the votes to a file instead", log.TxHash)
		}
		id := words[1].Big()
		if b.only != nil && b.only.Cmp(id) != 0 {
			continue
		}
		if b.votes++; b.votes > maxVotes {
			return errTooMany
		}
		p := b.byID[words[1]]
		if p == nil {
			p = &loggedProposal{id: id, voted: map[common.Address]logPosition{}}
			b.byID[words[1]], b.proposals = p, append(b.proposals, p)
		}
		p.add(common.BytesToAddress(words[0][:]), int(words[2][common.HashLength-1]), words[3].Big(), logPosition{log.BlockNumber, log.Index})
	}
	return nil
}

func (p *loggedProposal) add(voter common.Address, support int, weight *big.Int, at logPosition) {
	earlier, voted := p.voted[voter]
	if p.unreadable != nil || voted && earlier == at { // some providers send a log twice
		return
	}
	if _, p.unreadable = votes.SupportStance(support); p.unreadable == nil && voted {
		p.unreadable = errors.New("a voter voted more than once, so the Governor counts partial or changed votes, which are unsupported")
	}
	p.voted[voter], p.ballots = at, append(p.ballots, votes.Ballot{Voter: voter.Hex(), Choice: support, Weight: weight})
}
