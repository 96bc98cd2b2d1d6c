// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Curve} from "../../src/verifiers/Curve.sol";

/// @dev A voter's and a key holder's side of the protocol, able to cheat.
library Sealing {
    using Curve for uint256[2];

    struct Draft {
        address governor;
        uint256 proposalId;
        address voter;
        uint256[2] key;
        /// What is encrypted, and the branch that the proof treats as the true one.
        uint256 plaintext;
        uint256 branch;
        uint256 k;
        uint256 nonce;
        uint256 otherC;
        uint256 otherZ;
    }

    function publicKey(uint256 secret) internal view returns (uint256[2] memory) {
        return Curve.generator().mul(secret);
    }

    function keyProof(uint256 secret, address governor) internal view returns (uint256[2] memory) {
        uint256 nonce = scalar(abi.encode(secret, governor));
        uint256 c =
            Curve.challenge(keccak256("sotto.key.v1"), governor, 0, abi.encode(publicKey(secret), publicKey(nonce)));
        return [c, addmod(nonce, mulmod(c, secret, Curve.R), Curve.R)];
    }

    function scalar(bytes memory seed) internal pure returns (uint256) {
        return uint256(keccak256(seed)) % Curve.R;
    }

    function draft(address governor, uint256 proposalId, address voter, uint256[2] memory key, uint256 vote)
        internal
        pure
        returns (Draft memory)
    {
        uint256 k = scalar(abi.encode(proposalId, voter));
        return Draft({
            governor: governor,
            proposalId: proposalId,
            voter: voter,
            key: key,
            plaintext: vote,
            branch: vote,
            k: k,
            nonce: scalar(abi.encode(k, 1)),
            otherC: scalar(abi.encode(k, 2)),
            otherZ: scalar(abi.encode(k, 3))
        });
    }

    function seal(Draft memory d) internal view returns (bytes memory) {
        uint256[2] memory c1 = publicKey(d.k);
        uint256[2] memory c2 = d.key.mulAdd(d.k, publicKey(d.plaintext));
        uint256[2] memory mask = d.branch == 0 ? [c2[0], c2[1]].subGenerator() : c2;
        bytes memory real = abi.encode(publicKey(d.nonce), d.key.mul(d.nonce));
        bytes memory other = abi.encode(
            Curve.generator().commitment(d.otherZ, c1, d.otherC), d.key.commitment(d.otherZ, mask, d.otherC)
        );
        bytes memory words = bytes.concat(
            abi.encode(d.voter, d.key, c1, c2), d.branch == 0 ? real : other, d.branch == 0 ? other : real
        );

        uint256 c = addmod(
            Curve.challenge(keccak256("sotto.ballot.v1"), d.governor, d.proposalId, words), Curve.R - d.otherC, Curve.R
        );
        uint256 z = addmod(d.nonce, mulmod(c, d.k, Curve.R), Curve.R);
        return abi.encode(c1, c2, d.branch == 0 ? [c, d.otherC, z, d.otherZ] : [d.otherC, c, d.otherZ, z]);
    }
}
