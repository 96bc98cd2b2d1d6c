// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IGovernor} from "@openzeppelin/contracts/governance/IGovernor.sol";
import {IBeacon} from "../src/interfaces/IBeacon.sol";
import {ISealedEvents} from "../src/interfaces/ISealedEvents.sol";
import {Fixture} from "./support/Fixture.sol";

abstract contract LifecycleTest is Fixture {
    function test_passesQueuesAndExecutes() public {
        uint256 id = open(" #noise=25%");
        vote(id, 0, FOR);
        vote(id, 1, AGAINST);
        vote(id, 2, ABSTAIN);
        vm.assertEq(governor.proposalTally(id).perturbation, 2500);
        draw(id);
        assertState(id, IGovernor.ProposalState.Active);
        vm.expectPartialRevert(IGovernor.GovernorUnexpectedProposalState.selector);
        queue(id);

        Result memory r = prove(id, SECRET);
        passTo(governor.proposalDeadline(id) + WINDOW); // the last moment
        post(id, r);
        assertState(id, IGovernor.ProposalState.Succeeded);
        (uint256 against, uint256 inFavour, uint256 abstain) = governor.proposalVotes(id);
        vm.assertEq(inFavour, r.figure < 0 ? 0 : r.figure > 700 ether ? 700 ether : uint128(r.figure));
        vm.assertTrue(inFavour != 400 ether, "the figure is the exact tally");
        vm.assertEq(abi.encode(against, abstain), abi.encode(700 ether - inFavour, 150 ether));

        enact(id);
        assertState(id, IGovernor.ProposalState.Executed);
        vm.assertEq(token.balanceOf(voter(9)), 1);
    }

    function test_failsWithTheWinnerOnly() public {
        uint256 id = open("#noise=winner-only");
        vote(id, 0, AGAINST);
        vote(id, 1, FOR);
        vm.assertTrue(tally(id, SECRET).figure == 0);
        assertState(id, IGovernor.ProposalState.Defeated);
        (uint256 against, uint256 inFavour,) = governor.proposalVotes(id);
        vm.assertEq(against + inFavour, 0);
        pass(WINDOW + 1);
        assertState(id, IGovernor.ProposalState.Defeated);
    }

    function test_lapsesAtTheEndOfTheWindow() public {
        uint256 id = open("");
        vote(id, 0, FOR);
        draw(id);
        passTo(governor.proposalDeadline(id) + WINDOW);
        assertState(id, IGovernor.ProposalState.Active);
        pass(1);
        assertState(id, IGovernor.ProposalState.Expired);
        vm.expectPartialRevert(ISealedEvents.NotAwaitingTally.selector);
        governor.postTally(id, 0, true, "");
    }

    function test_aLapsedProposalCannotBeClosed() public {
        uint256 id = lapse();
        vm.expectPartialRevert(ISealedEvents.NotAwaitingTally.selector);
        governor.close(id);
    }

    function test_publicFiguresSinkAProposalAtOnce() public {
        uint256[3] memory ids = [open(""), open(""), open("")]; // no votes; abstentions only; below the quorum
        vote(ids[1], 0, ABSTAIN);
        vote(ids[2], 3, FOR);
        vote(ids[2], 4, ABSTAIN);
        for (uint256 i = 0; i < ids.length; ++i) {
            end(ids[i]);
            assertState(ids[i], IGovernor.ProposalState.Defeated);
            governor.close(ids[i]);
            vm.assertEq(governor.proposalTally(ids[i]).beaconRound, 0);
            vm.expectPartialRevert(ISealedEvents.NotAwaitingTally.selector);
            governor.recordBeacon(ids[i], "");
        }
        pass(WINDOW + 1);
        assertState(ids[2], IGovernor.ProposalState.Defeated);
    }

    function test_stepsComeOnceAndInOrder() public {
        uint256 id = open("");
        vote(id, 0, FOR);
        passTo(governor.proposalDeadline(id));
        vm.expectPartialRevert(ISealedEvents.VotingNotEnded.selector);
        governor.close(id);
        pass(1);
        vm.expectPartialRevert(ISealedEvents.UnexpectedStage.selector);
        governor.recordBeacon(id, "");

        governor.close(id);
        vm.assertEq(governor.proposalTally(id).beaconValue, 0);
        vm.expectPartialRevert(ISealedEvents.UnexpectedStage.selector);
        governor.close(id);
        vm.expectPartialRevert(ISealedEvents.UnexpectedStage.selector);
        governor.postTally(id, 0, true, "");
        vm.expectPartialRevert(IBeacon.BeaconNotReady.selector);
        governor.recordBeacon(id, "");

        pass(12);
        vm.setBlockhash(governor.proposalTally(id).beaconRound, keccak256("hash"));
        governor.recordBeacon(id, "");
        vm.assertEq(governor.proposalTally(id).beaconValue, keccak256("hash"));
        vm.expectPartialRevert(ISealedEvents.UnexpectedStage.selector);
        governor.recordBeacon(id, "");
    }

    function test_onlyALiveProposalCloses() public {
        vm.expectPartialRevert(IGovernor.GovernorNonexistentProposal.selector);
        governor.close(1);

        uint256 id = submit(motion(address(0), ""), "");
        vm.expectPartialRevert(ISealedEvents.NotAwaitingTally.selector);
        governor.close(id);
        Motion storage m = motions[id];
        governor.cancel(m.targets, m.values, m.calldatas, m.descriptionHash);
        end(id);
        vm.expectPartialRevert(ISealedEvents.NotAwaitingTally.selector);
        governor.close(id);
    }

    function test_theProposerCannotCancelWhileTheTallyIsAwaited() public {
        uint256 id = open("");
        vote(id, 0, FOR);
        end(id);
        Motion storage m = motions[id];
        vm.expectPartialRevert(IGovernor.GovernorUnableToCancel.selector);
        governor.cancel(m.targets, m.values, m.calldatas, m.descriptionHash);
    }
}

contract TimestampLifecycleTest is LifecycleTest {
    function test_anExpiredBlockHashLeavesTheWinnerOnly() public {
        uint256 id = open("");
        vote(id, 0, FOR);
        close(id);
        vm.roll(governor.proposalTally(id).beaconRound + 8192);
        governor.recordBeacon(id, "");
        vm.assertEq(governor.proposalTally(id).beaconValue, 0);
        Result memory r = prove(id, SECRET);
        vm.assertTrue(r.passed && r.figure == 0);
        post(id, r);
        assertState(id, IGovernor.ProposalState.Succeeded);
        (uint256 against,,) = governor.proposalVotes(id);
        vm.assertEq(against, 0);
    }
}

contract BlockLifecycleTest is LifecycleTest {
    function timestamps() internal pure override returns (bool) {
        return false;
    }
}
