// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Governor} from "@openzeppelin/contracts/governance/Governor.sol";
import {GovernorCountingSimple} from "@openzeppelin/contracts/governance/extensions/GovernorCountingSimple.sol";

/// A weight that anyone can work out from an address: its last ten bytes.
function weightOf(address voter) pure returns (uint256) {
    return uint80(uint160(voter));
}

/// OpenZeppelin's Governor, with no token behind it.
contract PublicGovernor is GovernorCountingSimple {
    constructor() Governor("Public") {}

    /// Opens a proposal whose ID is `id`.
    function open(uint256 id) external {
        uint256[] memory values = new uint256[](1);
        values[0] = id;
        propose(new address[](1), values, new bytes[](1), "");
    }

    function getProposalId(address[] memory, uint256[] memory values, bytes[] memory, bytes32) public pure override returns (uint256) {
        return values[0];
    }

    function _getVotes(address voter, uint256, bytes memory) internal pure override returns (uint256) {
        return weightOf(voter);
    }

    function clock() public view override returns (uint48) {
        return uint48(block.timestamp);
    }

    function CLOCK_MODE() public pure override returns (string memory) {
        return "mode=timestamp";
    }

    function votingDelay() public pure override returns (uint256) {
        return 0;
    }

    function votingPeriod() public pure override returns (uint256) {
        return 1 hours;
    }

    function quorum(uint256) public pure override returns (uint256) {
        return 0;
    }
}

/// The event and the getter of Compound's Governor Alpha.
contract Alpha {
    event VoteCast(address voter, uint256 proposalId, bool support, uint256 votes);

    struct Proposal {
        uint256 id;
        address proposer;
        uint256 eta;
        uint256 startBlock;
        uint256 endBlock;
        uint256 forVotes;
        uint256 againstVotes;
        bool canceled;
        bool executed;
    }

    mapping(uint256 => Proposal) public proposals;

    function castVote(uint256 id, bool support) external {
        if (support) proposals[id].forVotes += weightOf(msg.sender);
        else proposals[id].againstVotes += weightOf(msg.sender);
        emit VoteCast(msg.sender, id, support, weightOf(msg.sender));
    }
}

/// The event and the getter of Compound's Governor Bravo.
contract Bravo {
    event VoteCast(address indexed voter, uint256 proposalId, uint8 support, uint256 votes, string reason);

    struct Proposal {
        uint256 id;
        address proposer;
        uint256 eta;
        uint256 startBlock;
        uint256 endBlock;
        uint256 forVotes;
        uint256 againstVotes;
        uint256 abstainVotes;
        bool canceled;
        bool executed;
    }

    mapping(uint256 => Proposal) public proposals;

    function castVote(uint256 id, uint8 support) external {
        if (support == 0) proposals[id].againstVotes += weightOf(msg.sender);
        if (support == 1) proposals[id].forVotes += weightOf(msg.sender);
        if (support == 2) proposals[id].abstainVotes += weightOf(msg.sender);
        emit VoteCast(msg.sender, id, support, weightOf(msg.sender), "a reason");
    }
}
