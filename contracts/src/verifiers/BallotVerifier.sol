// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ISealedEvents} from "../interfaces/ISealedEvents.sol";
import {Curve} from "./Curve.sol";

/// @notice Checks tally keys and sealed ballots, and adds ballots up.
/// @dev It runs as the governor. Governance cannot replace it: under a broken one no ballot could be cast, so nothing
/// would lapse and no recovery would open.
library BallotVerifier {
    using Curve for uint256[2];

    bytes32 private constant KEY_TAG = keccak256("sotto.key.v1");
    bytes32 private constant BALLOT_TAG = keccak256("sotto.ballot.v1");

    /// @dev `(c1, c2)` encrypts 0 or 1; `c` and `z` are the challenges and responses of the two branches.
    struct Ballot {
        uint256[2] c1;
        uint256[2] c2;
        uint256[2] c;
        uint256[2] z;
    }

    /// @notice Reverts unless `proof`, a Schnorr pair `(c, z)`, shows that somebody who means `key` for this
    /// governor holds its secret.
    function checkKey(uint256[2] calldata key, uint256[2] calldata proof) internal view {
        key.checkFinitePoint();
        Curve.checkScalar(proof[0]);
        Curve.checkScalar(proof[1]);
        uint256[2] memory nonce = Curve.generator().commitment(proof[1], key, proof[0]);
        if (proof[0] != Curve.challenge(KEY_TAG, address(this), 0, abi.encode(key, nonce))) {
            revert ISealedEvents.InvalidKeyProof();
        }
    }

    /// @notice Returns `aggregate + weight·ballot`. Reverts unless `params` encrypts 0 or 1 under `key`, and was sealed
    /// for this voter and proposal.
    function addBallot(
        uint256 proposalId,
        address voter,
        uint256[2] memory key,
        uint256[4] memory aggregate,
        uint256 weight,
        bytes calldata params
    ) internal view returns (uint256[4] memory) {
        Ballot memory ballot = _decode(params);
        _verify(proposalId, voter, key, ballot);
        uint256[2] memory c1 = ballot.c1.mul(weight).add([aggregate[0], aggregate[1]]);
        uint256[2] memory c2 = ballot.c2.mul(weight).add([aggregate[2], aggregate[3]]);
        return [c1[0], c1[1], c2[0], c2[1]];
    }

    function _decode(bytes calldata params) private pure returns (Ballot memory ballot) {
        if (params.length != 256) revert ISealedEvents.InvalidBallotLength(params.length);
        ballot = abi.decode(params, (Ballot));
        // With C1 at infinity, C2 would be the vote in the clear.
        ballot.c1.checkFinitePoint();
        ballot.c2.checkPoint();
        for (uint256 j = 0; j < 2; ++j) {
            Curve.checkScalar(ballot.c[j]);
            Curve.checkScalar(ballot.z[j]);
        }
    }

    function _verify(uint256 proposalId, address voter, uint256[2] memory key, Ballot memory b) private view {
        uint256[2] memory g = Curve.generator();
        bytes memory commitments = abi.encodePacked(
            g.commitment(b.z[0], b.c1, b.c[0]),
            key.commitment(b.z[0], b.c2, b.c[0]),
            g.commitment(b.z[1], b.c1, b.c[1]),
            key.commitment(b.z[1], b.c2.add([1, Curve.P - 2]), b.c[1]) // C2 − G
        );
        bytes memory words = abi.encodePacked(uint256(uint160(voter)), key, b.c1, b.c2, commitments);
        if (addmod(b.c[0], b.c[1], Curve.R) != Curve.challenge(BALLOT_TAG, address(this), proposalId, words)) {
            revert ISealedEvents.InvalidBallotProof(voter);
        }
    }
}
