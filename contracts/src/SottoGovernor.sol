// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {GovernorSettings} from "@openzeppelin/contracts/governance/extensions/GovernorSettings.sol";
import {GovernorTimelockControl} from "@openzeppelin/contracts/governance/extensions/GovernorTimelockControl.sol";
import {GovernorVotes} from "@openzeppelin/contracts/governance/extensions/GovernorVotes.sol";
import {
    GovernorVotesQuorumFraction
} from "@openzeppelin/contracts/governance/extensions/GovernorVotesQuorumFraction.sol";
import {Governor} from "@openzeppelin/contracts/governance/Governor.sol";
import {TimelockController} from "@openzeppelin/contracts/governance/TimelockController.sol";
import {IVotes} from "@openzeppelin/contracts/governance/utils/IVotes.sol";
import {GovernorCountingSealed} from "./GovernorCountingSealed.sol";
import {SealedSetup} from "./Tally.sol";

/// @notice The settings of a {SottoGovernor} that any governor has. Periods are in the units of the token's clock.
struct GovernorSetup {
    string name;
    IVotes token;
    TimelockController timelock;
    uint48 votingDelay;
    uint32 votingPeriod;
    uint256 proposalThreshold;
    /// The quorum, in percent of the token's supply.
    uint256 quorumPercent;
}

/// @notice A ready-made governor with sealed ballots and a timelock.
contract SottoGovernor is
    GovernorSettings,
    GovernorCountingSealed,
    GovernorVotesQuorumFraction,
    GovernorTimelockControl
{
    constructor(GovernorSetup memory setup, SealedSetup memory sealing)
        Governor(setup.name)
        GovernorSettings(setup.votingDelay, setup.votingPeriod, setup.proposalThreshold)
        GovernorCountingSealed(sealing)
        GovernorVotes(setup.token)
        GovernorVotesQuorumFraction(setup.quorumPercent)
        GovernorTimelockControl(setup.timelock)
    {}

    // Solidity requires the overrides below.

    function state(uint256 proposalId)
        public
        view
        override(Governor, GovernorCountingSealed, GovernorTimelockControl)
        returns (ProposalState)
    {
        return super.state(proposalId);
    }

    function proposalThreshold() public view override(Governor, GovernorSettings) returns (uint256) {
        return super.proposalThreshold();
    }

    function proposalNeedsQueuing(uint256 proposalId)
        public
        view
        override(Governor, GovernorTimelockControl)
        returns (bool)
    {
        return super.proposalNeedsQueuing(proposalId);
    }

    function _propose(
        address[] memory targets,
        uint256[] memory values,
        bytes[] memory calldatas,
        string memory description,
        address proposer
    ) internal override(Governor, GovernorCountingSealed) returns (uint256) {
        return super._propose(targets, values, calldatas, description, proposer);
    }

    function _queueOperations(
        uint256 proposalId,
        address[] memory targets,
        uint256[] memory values,
        bytes[] memory calldatas,
        bytes32 descriptionHash
    ) internal override(Governor, GovernorTimelockControl) returns (uint48) {
        return super._queueOperations(proposalId, targets, values, calldatas, descriptionHash);
    }

    function _executeOperations(
        uint256 proposalId,
        address[] memory targets,
        uint256[] memory values,
        bytes[] memory calldatas,
        bytes32 descriptionHash
    ) internal override(Governor, GovernorTimelockControl) {
        super._executeOperations(proposalId, targets, values, calldatas, descriptionHash);
    }

    function _cancel(
        address[] memory targets,
        uint256[] memory values,
        bytes[] memory calldatas,
        bytes32 descriptionHash
    ) internal override(Governor, GovernorTimelockControl) returns (uint256) {
        return super._cancel(targets, values, calldatas, descriptionHash);
    }

    function _executor() internal view override(Governor, GovernorTimelockControl) returns (address) {
        return super._executor();
    }
}
