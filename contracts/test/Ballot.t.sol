// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IGovernor} from "@openzeppelin/contracts/governance/IGovernor.sol";
import {MessageHashUtils} from "@openzeppelin/contracts/utils/cryptography/MessageHashUtils.sol";
import {ISealedEvents} from "../src/interfaces/ISealedEvents.sol";
import {BallotVerifier} from "../src/verifiers/BallotVerifier.sol";
import {Curve} from "../src/verifiers/Curve.sol";
import {Fixture} from "./support/Fixture.sol";
import {Sealing} from "./support/Sealing.sol";
import {Test} from "./support/Test.sol";

contract BallotTest is Fixture {
    uint256 private id;

    function setUp() public override {
        super.setUp();
        id = open("");
    }

    function refuse(bytes memory ballot, bytes4 reason) private {
        vm.prank(voter(0));
        vm.expectPartialRevert(reason);
        governor.castVoteWithReasonAndParams(id, SEALED, "", ballot);
    }

    function refuse(Sealing.Draft memory d) private {
        refuse(Sealing.seal(d), ISealedEvents.InvalidBallotProof.selector);
    }

    function words() private view returns (uint256[8] memory) {
        return abi.decode(Sealing.seal(draft(id, 0, FOR)), (uint256[8]));
    }

    function test_countsTurnoutButShowsNoVotes() public {
        vote(id, 0, FOR);
        vote(id, 1, AGAINST);
        vote(id, 2, ABSTAIN);
        vm.assertEq(governor.proposalTally(id).weight, 700 ether);
        vm.assertEq(governor.proposalTally(id).ballots, 2);
        (uint256 against, uint256 inFavour, uint256 abstain) = governor.proposalVotes(id);
        vm.assertEq(abi.encode(against, inFavour, abstain), abi.encode(0, 0, 150 ether));
        vm.assertTrue(governor.hasVoted(id, voter(2)) && !governor.hasVoted(id, voter(3)));
    }

    function test_takesABallotBySignature() public {
        bytes memory ballot = Sealing.seal(draft(id, 1, FOR));
        bytes32 domain = keccak256(
            abi.encode(
                keccak256("EIP712Domain(string name,string version,uint256 chainId,address verifyingContract)"),
                keccak256("DAO"),
                keccak256("1"),
                block.chainid,
                governor
            )
        );
        bytes32 message = keccak256(
            abi.encode(governor.EXTENDED_BALLOT_TYPEHASH(), id, SEALED, voter(1), 0, keccak256(""), keccak256(ballot))
        );
        (uint8 v, bytes32 r, bytes32 s) = vm.sign(2, MessageHashUtils.toTypedDataHash(domain, message));

        bytes memory swapped = Sealing.seal(draft(id, 1, AGAINST));
        vm.expectPartialRevert(IGovernor.GovernorInvalidSignature.selector);
        governor.castVoteWithReasonAndParamsBySig(id, SEALED, voter(1), "", swapped, abi.encodePacked(r, s, v));

        governor.castVoteWithReasonAndParamsBySig(id, SEALED, voter(1), "", ballot, abi.encodePacked(r, s, v));
        vm.assertEq(governor.proposalTally(id).weight, 300 ether);
    }

    function test_rejectsTwoAndMinusOne() public {
        for (uint256 branch = 0; branch < 2; ++branch) {
            Sealing.Draft memory d = draft(id, 0, branch);
            d.plaintext = 2;
            refuse(d);
            d.plaintext = Curve.R - 1;
            refuse(d);
            d.plaintext = 1 - branch;
            refuse(d);
        }
    }

    function test_rejectsACopyOfAnotherVotersBallot() public {
        vote(id, 1, FOR);
        refuse(draft(id, 1, FOR));
    }

    function test_rejectsABallotForAnotherProposalGovernorKeyOrChain() public {
        Sealing.Draft memory d = draft(id, 0, FOR);
        d.proposalId += 1;
        refuse(d);
        d = draft(id, 0, FOR);
        d.governor = address(this);
        refuse(d);
        d = draft(id, 0, FOR);
        d.key = Sealing.publicKey(7);
        refuse(d);
        bytes memory ballot = Sealing.seal(draft(id, 0, FOR));
        vm.chainId(1);
        refuse(ballot, ISealedEvents.InvalidBallotProof.selector);
    }

    function test_rejectsPointsOffTheCurveOrNotReduced() public {
        for (uint256 i = 0; i < 4; ++i) {
            uint256[8] memory w = words();
            w[i] += 1;
            refuse(abi.encode(w), ISealedEvents.PointNotOnCurve.selector);
            w[i] += Curve.P - 1;
            refuse(abi.encode(w), ISealedEvents.PointNotOnCurve.selector);
        }
    }

    function test_rejectsScalarsNotReduced() public {
        for (uint256 i = 4; i < 8; ++i) {
            uint256[8] memory w = words();
            w[i] += Curve.R;
            refuse(abi.encode(w), ISealedEvents.ScalarOutOfRange.selector);
            w[i] = Curve.R;
            refuse(abi.encode(w), ISealedEvents.ScalarOutOfRange.selector);
        }
    }

    function test_rejectsC1AtInfinity() public {
        Sealing.Draft memory d = draft(id, 0, FOR);
        d.k = 0;
        refuse(Sealing.seal(d), ISealedEvents.PointAtInfinity.selector);
    }

    function test_rejectsAWrongLength() public {
        refuse("", ISealedEvents.InvalidBallotLength.selector);
        refuse(abi.encodePacked(words(), uint8(0)), ISealedEvents.InvalidBallotLength.selector);
    }

    function testFuzz_rejectsAnyFlippedBit(uint8 index, uint8 bit) public {
        uint256[8] memory w = words();
        w[index % 8] ^= 2 ** uint256(bit);
        vm.prank(voter(0));
        vm.expectRevert();
        governor.castVoteWithReasonAndParams(id, SEALED, "", abi.encode(w));
    }

    function test_rejectsAVoteInTheClear() public {
        for (uint8 support = AGAINST; support <= FOR; ++support) {
            vm.expectRevert(abi.encodeWithSelector(ISealedEvents.VoteMustBeSealed.selector, id));
            governor.castVote(id, support);
        }
        vm.expectPartialRevert(IGovernor.GovernorInvalidVoteType.selector);
        governor.castVote(id, 4);
    }

    function test_rejectsASecondVote() public {
        vote(id, 0, ABSTAIN);
        refuse(abi.encode(words()), IGovernor.GovernorAlreadyCastVote.selector);
        vote(id, 1, FOR);
        vm.prank(voter(1));
        vm.expectPartialRevert(IGovernor.GovernorAlreadyCastVote.selector);
        governor.castVote(id, ABSTAIN);
    }

    function test_rejectsALateVoteThoughTheStateIsActive() public {
        passTo(governor.proposalDeadline(id));
        vote(id, 1, FOR);
        pass(1);
        assertState(id, IGovernor.ProposalState.Active);
        refuse(abi.encode(words()), ISealedEvents.VotingEnded.selector);
        vm.expectPartialRevert(ISealedEvents.VotingEnded.selector);
        governor.castVote(id, ABSTAIN);
    }

    function test_rejectsAWeightThatTheCircuitCannotTake() public {
        mint(5, 2 ** 112 - 400 ether);
        id = open("");
        vote(id, 5, FOR);
        refuse(abi.encode(words()), ISealedEvents.TotalWeightTooLarge.selector);
    }
}

contract BallotChecker {
    function check(uint256 id, address voter, uint256[2] calldata key, bytes calldata ballot)
        external
        view
        returns (uint256[4] memory)
    {
        uint256[4] memory empty;
        return BallotVerifier.addBallot(id, voter, key, empty, 1, ballot);
    }
}

/// @dev The vectors that Go writes and TypeScript also reads.
contract BallotVectorTest is Test {
    function test_sealsAndAcceptsThePublishedVectors() public {
        // forge-lint: disable-next-line(unsafe-cheatcode)
        string memory json = vm.readFile("docs/ballot-vectors.json");
        vm.chainId(vm.parseJsonUint(json, ".chain_id"));
        Sealing.Draft memory d;
        (d.governor, d.proposalId) = (vm.parseJsonAddress(json, ".governor"), vm.parseJsonUint(json, ".proposal_id"));
        d.key = Sealing.publicKey(vm.parseJsonUint(json, ".secret_key"));
        vm.assertEq(abi.encode(d.key), vm.parseJsonBytes(json, ".public_key"));
        vm.etch(d.governor, type(BallotChecker).runtimeCode);

        for (uint256 i = 0; i < 2; ++i) {
            string memory entry = string.concat(".ballots[", vm.toString(i), "].");
            d.voter = vm.parseJsonAddress(json, string.concat(entry, "voter"));
            d.plaintext = d.branch = vm.parseJsonUint(json, string.concat(entry, "vote"));
            d.k = vm.parseJsonUint(json, string.concat(entry, "k"));
            d.nonce = vm.parseJsonUint(json, string.concat(entry, "nonce"));
            d.otherC = vm.parseJsonUint(json, string.concat(entry, "other_c"));
            d.otherZ = vm.parseJsonUint(json, string.concat(entry, "other_z"));
            bytes memory ballot = vm.parseJsonBytes(json, string.concat(entry, "ballot"));
            vm.assertEq(Sealing.seal(d), ballot);
            uint256[4] memory sum = BallotChecker(d.governor).check(d.proposalId, d.voter, d.key, ballot);
            vm.assertEq(abi.encode(sum), abi.encode(abi.decode(ballot, (uint256[4]))));
        }
    }
}
