// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {IBeacon} from "../interfaces/IBeacon.sol";
import {ISealedEvents} from "../interfaces/ISealedEvents.sol";
import {ITallyVerifier} from "../interfaces/ITallyVerifier.sol";
import {Policy, SealedSetup, Terms} from "../Tally.sol";
import {BallotVerifier} from "../verifiers/BallotVerifier.sol";

/// @notice Every set of terms that a governor has had. A change makes a new entry, and a proposal keeps the index of
/// the one in force, so no change reaches a proposal in flight.
/// @dev Linked rather than inlined, to leave a governor room for other extensions. Access control is the caller's.
library TermsHistory {
    struct History {
        mapping(uint32 index => Terms) entries;
        uint32 current;
        uint32 clockHour;
    }

    function initialize(History storage self, SealedSetup calldata setup) external {
        self.clockHour = setup.clockHour;
        Terms storage terms = self.entries[0];
        _setKey(terms, setup.key, setup.keyProof, false);
        terms.verifier = ITallyVerifier(_contract(address(setup.verifier)));
        terms.beacon = IBeacon(_contract(address(setup.beacon)));
        terms.policy = _checked(setup.policy, setup.clockHour);
        emit ISealedEvents.TallyTermsSet(0);
    }

    function setKey(History storage self, uint256[2] calldata key, uint256[2] calldata proof) external {
        _setKey(_amend(self), key, proof, false);
    }

    function setVerifier(History storage self, address verifier) external {
        _amend(self).verifier = ITallyVerifier(_contract(verifier));
    }

    function setBeacon(History storage self, address beacon) external {
        _amend(self).beacon = IBeacon(_contract(beacon));
    }

    function setPolicy(History storage self, Policy calldata policy) external {
        _amend(self).policy = _checked(policy, self.clockHour);
    }

    /// @dev Sets a key that is marked as recovered, and the verifier and the beacon unless they are zero.
    function recover(
        History storage self,
        uint256[2] calldata key,
        uint256[2] calldata proof,
        address verifier,
        address beacon
    ) external {
        Terms storage terms = _amend(self);
        _setKey(terms, key, proof, true);
        if (verifier != address(0)) terms.verifier = ITallyVerifier(_contract(verifier));
        if (beacon != address(0)) terms.beacon = IBeacon(_contract(beacon));
    }

    /// @dev Puts a copy of the current terms in force, for the caller to change.
    function _amend(History storage self) private returns (Terms storage) {
        uint32 index = ++self.current;
        self.entries[index] = self.entries[index - 1];
        emit ISealedEvents.TallyTermsSet(index);
        return self.entries[index];
    }

    function _setKey(Terms storage terms, uint256[2] calldata key, uint256[2] calldata proof, bool recovered) private {
        BallotVerifier.checkKey(key, proof);
        (terms.key, terms.recovered) = (key, recovered);
        ++terms.keyEpoch;
    }

    function _checked(Policy calldata policy, uint256 hour) private pure returns (Policy calldata) {
        if (policy.minPerturbation == 0 || policy.minPerturbation > 10_000) {
            revert ISealedEvents.InvalidPerturbation(policy.minPerturbation);
        }
        _checkWindow(policy.tallyWindow, hour);
        _checkWindow(policy.recoveryWindow, hour);
        return policy;
    }

    /// @dev An hour to 90 days. Recovery cannot change the policy, so a window too short to use, or too long to wait
    /// out, would lock the DAO.
    function _checkWindow(uint32 window, uint256 hour) private pure {
        uint256 most = 90 * 24 * hour;
        if (window == 0 || window < hour || window > most) revert ISealedEvents.InvalidWindow(window, hour, most);
    }

    function _contract(address account) private view returns (address) {
        if (account.code.length == 0) revert ISealedEvents.NotAContract(account);
        return account;
    }
}
