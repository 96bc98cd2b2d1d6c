// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {BLS} from "@kevincharm/bls-bn254/contracts/BLS.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {IBeacon} from "../interfaces/IBeacon.sol";

/// @notice Rounds of a drand network with the scheme `bls-bn254-unchained-on-g1`. A round never expires.
contract DrandBeacon is IBeacon {
    bytes private constant DST = "BLS_SIG_BN254G1_XMD:KECCAK-256_SVDW_RO_NUL_";
    uint256 private constant MIN_DELAY = 30 minutes;

    uint256 public immutable GENESIS;
    uint256 public immutable PERIOD;
    /// How far ahead a requested round lies. It must exceed the chain's time to finality plus the drift of its
    /// timestamps, or the value could be known while the ballots can still change.
    uint256 public immutable DELAY;

    uint256[4] private _key;

    error InvalidNetwork();
    error DelayTooShort(uint256 delay, uint256 least);
    error InvalidSignature(uint48 round);

    /// @param key The network's public key in EIP-197 order, as drand publishes it.
    constructor(uint256[4] memory key, uint256 genesis, uint256 period, uint256 delay) {
        if (delay < MIN_DELAY) revert DelayTooShort(delay, MIN_DELAY);
        (_key, GENESIS, PERIOD, DELAY) = (key, genesis, period, delay);
        // forge-lint: disable-next-line(block-timestamp)
        if (period == 0 || genesis > block.timestamp || !BLS.isValidPublicKey(_libraryKey())) revert InvalidNetwork();
    }

    /// @notice The network's public key in EIP-197 order.
    function publicKey() external view returns (uint256[4] memory) {
        return _key;
    }

    /// @inheritdoc IBeacon
    /// @dev Round `n` is signed at `GENESIS + (n − 1)·PERIOD`.
    function request() external view returns (uint8 source, uint48 round) {
        return (2, SafeCast.toUint48(Math.ceilDiv(block.timestamp + DELAY - GENESIS, PERIOD) + 1));
    }

    /// @inheritdoc IBeacon
    /// @dev `evidence` is the round's signature, and the value is its SHA-256, which drand calls the randomness.
    function resolve(uint48 round, bytes calldata evidence) external view returns (bytes32 value) {
        if (evidence.length != 64) revert InvalidSignature(round);
        uint256[2] memory signature = abi.decode(evidence, (uint256[2]));
        if (!BLS.isValidSignature(signature)) revert InvalidSignature(round);
        bytes memory message = abi.encodePacked(keccak256(abi.encodePacked(uint64(round))));
        (bool valid, bool called) = BLS.verifySingle(signature, _libraryKey(), BLS.hashToPoint(DST, message));
        if (!valid || !called) revert InvalidSignature(round);
        return sha256(evidence);
    }

    /// @dev The library takes each coordinate's real part first.
    function _libraryKey() private view returns (uint256[4] memory) {
        return [_key[1], _key[0], _key[3], _key[2]];
    }
}
