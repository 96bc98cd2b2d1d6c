// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IGovernor} from "@openzeppelin/contracts/governance/IGovernor.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {GovernorTallyTerms} from "./GovernorTallyTerms.sol";
import {RecoveryCall} from "./libraries/RecoveryCall.sol";
import {Tallies} from "./libraries/Tallies.sol";
import {SealedSetup, Stage, Tally, Terms} from "./Tally.sol";

/// @notice Extension of {Governor} that counts sealed ballots, in place of {GovernorCountingSimple} and with the same
/// outcomes. Votes for and against are encrypted; a tallier posts the outcome and a noised total, with a proof.
///
/// After the deadline anyone calls {close}, {recordBeacon} and {postTally}. Until then the proposal stays `Active`, and
/// if the tally window ends first it is `Expired`. Such a lapse opens {recoverTally}.
///
/// @dev `quorum(timepoint)` must not change for a past timepoint, as holds for {GovernorVotesQuorumFraction}. If it
/// can, a proposal defeated by the quorum stays so only once it is closed.
abstract contract GovernorCountingSealed is GovernorTallyTerms {
    using Tallies for Tally;

    mapping(uint256 proposalId => Tally) private _tallies;
    mapping(uint256 proposalId => mapping(address voter => bool)) private _hasVoted;
    uint256[] private _proposalIds;

    constructor(SealedSetup memory setup) GovernorTallyTerms(setup) {}

    /// @inheritdoc IGovernor
    // forge-lint: disable-next-line(mixed-case-function)
    function COUNTING_MODE() public pure virtual override returns (string memory) {
        return "support=bravo,sealed&quorum=for,abstain&params=sotto-v1";
    }

    /// @inheritdoc IGovernor
    function hasVoted(uint256 proposalId, address account) public view virtual override returns (bool) {
        return _hasVoted[proposalId][account];
    }

    /// @notice The published figure clamped to `[0, W]`, and `W` less that. Both are 0 while there is no figure. They
    /// are noised, and may point the other way than the outcome.
    function proposalVotes(uint256 proposalId)
        public
        view
        virtual
        returns (uint256 againstVotes, uint256 forVotes, uint256 abstainVotes)
    {
        Tally storage tally = _tallies[proposalId];
        if (tally.recovery || (tally.stage == Stage.Posted && tally.perturbation != 0 && tally.beaconValue != 0)) {
            if (tally.figure > 0) forVotes = Math.min(uint128(tally.figure), tally.weight);
            againstVotes = tally.weight - forVotes;
        }
        abstainVotes = tally.abstain;
    }

    /// @notice The public record of a proposal's vote.
    function proposalTally(uint256 proposalId) public view virtual returns (Tally memory) {
        return _tallies[proposalId].read();
    }

    /// @notice The number of proposals. With {proposalIdAt} it spares a tallier from trusting a node's logs.
    function proposalIdCount() public view virtual returns (uint256) {
        return _proposalIds.length;
    }

    function proposalIdAt(uint256 index) public view virtual returns (uint256) {
        return _proposalIds[index];
    }

    /// @inheritdoc IGovernor
    function state(uint256 proposalId) public view virtual override returns (ProposalState) {
        ProposalState current = super.state(proposalId);
        if (current != ProposalState.Defeated || !_needsTally(proposalId)) return current;
        return clock() > _tallyDeadline(proposalId) ? ProposalState.Expired : ProposalState.Active;
    }

    /// @notice Ends the vote: stores the quorum, and fixes a beacon round that lies in the future.
    function close(uint256 proposalId) public virtual {
        (Tally storage tally, bool sunk) = _advance(proposalId, Stage.Open);
        uint256 deadline = proposalDeadline(proposalId);
        if (clock() <= deadline) revert VotingNotEnded(proposalId, deadline);
        tally.close(_termsAt(tally.terms), proposalId, quorum(proposalSnapshot(proposalId)), !sunk);
    }

    /// @notice Records the value of the round that {close} fixed. There is no second draw.
    function recordBeacon(uint256 proposalId, bytes calldata evidence) public virtual {
        (Tally storage tally,) = _advance(proposalId, Stage.Closed);
        tally.recordBeacon(_termsAt(tally.terms), proposalId, evidence);
    }

    /// @notice Posts the tallier's result. `figure` is 0 if the result is winner-only.
    function postTally(uint256 proposalId, int128 figure, bool passed, bytes calldata proof) public virtual {
        (Tally storage tally,) = _advance(proposalId, Stage.Drawn);
        tally.post(_termsAt(tally.terms), proposalId, figure, passed, proof);
    }

    /// @notice Replaces a key under which `lapsedId` has lapsed. A proposal whose only action is this call is voted in
    /// the clear. `verifier` and `beacon` are kept where they are zero, as they must be unless the key that lapsed had
    /// itself been recovered.
    function recoverTally(
        uint256 lapsedId,
        uint256[2] calldata key,
        uint256[2] calldata proof,
        address verifier,
        address beacon
    ) public virtual onlyGovernance {
        _checkRecovery(lapsedId, verifier != address(0) || beacon != address(0));
        _recover(key, proof, verifier, beacon);
        emit TallyRecovered(lapsedId);
    }

    /// @dev Fixes the terms and the noise of a new proposal, and recognises a recovery proposal.
    function _propose(
        address[] memory targets,
        uint256[] memory values,
        bytes[] memory calldatas,
        string memory description,
        address proposer
    ) internal virtual override returns (uint256 proposalId) {
        proposalId = super._propose(targets, values, calldatas, description, proposer);
        _proposalIds.push(proposalId);
        Tally storage tally = _tallies[proposalId];
        // forge-lint: disable-next-line(unsafe-typecast)
        (tally.terms, tally.proposedAt) = (currentTallyTerms(), uint40(block.timestamp));

        (bool recovery, uint256 lapsedId, bool beyondKey) = RecoveryCall.find(targets, values, calldatas);
        if (recovery) {
            _checkRecovery(lapsedId, beyondKey);
            tally.recovery = true;
        } else {
            tally.open(_termsAt(tally.terms), description);
        }
    }

    /// @dev Reads public turnout only, so {GovernorPreventLateQuorum} guards against late turnout, not against a late
    /// swing. Whether the votes for and the abstentions reach the quorum is part of the proven outcome.
    function _quorumReached(uint256 proposalId) internal view virtual override returns (bool) {
        Tally storage tally = _tallies[proposalId];
        uint256 needed = tally.stage == Stage.Open ? quorum(proposalSnapshot(proposalId)) : tally.quorum;
        return (tally.recovery ? uint128(tally.figure) : tally.weight) + tally.abstain >= needed;
    }

    function _voteSucceeded(uint256 proposalId) internal view virtual override returns (bool) {
        Tally storage tally = _tallies[proposalId];
        return tally.recovery ? uint128(tally.figure) > tally.weight / 2 : tally.passed;
    }

    function _countVote(uint256 proposalId, address account, uint8 support, uint256 weight, bytes memory params)
        internal
        virtual
        override
        returns (uint256)
    {
        // The state is also `Active` while the tally is awaited.
        uint256 deadline = proposalDeadline(proposalId);
        if (clock() > deadline) revert VotingEnded(proposalId, deadline);
        if (_hasVoted[proposalId][account]) revert GovernorAlreadyCastVote(account);
        _hasVoted[proposalId][account] = true;

        Tally storage tally = _tallies[proposalId];
        tally.count(_termsAt(tally.terms), proposalId, account, support, weight, params);
        return weight;
    }

    /// @dev Checks that a proposal may leave the stage `from`. A sunk proposal may be closed, and no more.
    function _advance(uint256 proposalId, Stage from) private view returns (Tally storage tally, bool sunk) {
        tally = _tallies[proposalId];
        ProposalState current = state(proposalId);
        if (tally.stage != from) revert UnexpectedStage(proposalId, tally.stage);
        sunk = from == Stage.Open && current == ProposalState.Defeated;
        if (tally.recovery || (current != ProposalState.Active && !sunk)) revert NotAwaitingTally(proposalId, current);
    }

    /// @dev Whether the outcome still hangs on the sealed ballots.
    function _needsTally(uint256 proposalId) private view returns (bool) {
        Tally storage tally = _tallies[proposalId];
        return !tally.recovery && tally.stage != Stage.Posted && tally.weight != 0 && _quorumReached(proposalId);
    }

    function _tallyDeadline(uint256 proposalId) private view returns (uint256) {
        return proposalDeadline(proposalId) + _termsAt(_tallies[proposalId].terms).policy.tallyWindow;
    }

    /// @dev A lapse is worked out here and not read from {state}, since the Compound timelock also returns `Expired`.
    function _checkRecovery(uint256 lapsedId, bool beyondKey) private view {
        Terms storage lapsed = _termsAt(_tallies[lapsedId].terms);
        uint256 lapsedAt = _tallyDeadline(lapsedId);
        if (
            !_needsTally(lapsedId) || super.state(lapsedId) != ProposalState.Defeated
                || lapsed.keyEpoch != _termsAt(currentTallyTerms()).keyEpoch || clock() <= lapsedAt
                || clock() > lapsedAt + votingDelay() + votingPeriod() + lapsed.policy.recoveryWindow
        ) revert RecoveryNotOpen(lapsedId);
        if (beyondKey && !lapsed.recovered) revert RecoveryLimitedToKey(lapsedId);
    }
}
