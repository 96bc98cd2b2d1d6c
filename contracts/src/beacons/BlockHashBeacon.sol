// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Blockhash} from "@openzeppelin/contracts/utils/Blockhash.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {IBeacon} from "../interfaces/IBeacon.sol";

/// @notice The hash of the block after the close.
/// @dev That block's producer can bias it, with the tallier's help. Do not use it where one sequencer makes every
/// block, or where `blockhash` is not the hash of a block, as on Arbitrum.
contract BlockHashBeacon is IBeacon {
    /// @inheritdoc IBeacon
    function request() external view returns (uint8 source, uint48 round) {
        return (1, SafeCast.toUint48(block.number + 1));
    }

    /// @inheritdoc IBeacon
    /// @dev Expiry is told by block number alone, so a caller cannot fake it by starving the look-up of gas.
    function resolve(uint48 round, bytes calldata) external view returns (bytes32 value) {
        if (block.number <= round) revert BeaconNotReady(round);
        uint256 reach = Blockhash.HISTORY_STORAGE_ADDRESS.code.length > 0 ? 8191 : 256; // EIP-2935, or not
        if (block.number - round > reach) return 0;
        value = Blockhash.blockHash(round);
        if (value == 0) revert BeaconNotReady(round);
    }
}
