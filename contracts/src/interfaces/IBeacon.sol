// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice A source of public randomness. It holds no state: the governor stores the round and its value.
interface IBeacon {
    /// @dev The round's value does not exist yet, or cannot be read now.
    error BeaconNotReady(uint48 round);

    /// @notice Names a round whose value nobody can know yet.
    /// @return source The kind of beacon, which tells an auditor how to check it: 1 block hash, 2 drand.
    function request() external view returns (uint8 source, uint48 round);

    /// @notice Returns the one value of `round`, or zero if it is lost for good. Reverts otherwise.
    /// @param evidence What the beacon needs to check the value, such as a signature.
    function resolve(uint48 round, bytes calldata evidence) external view returns (bytes32 value);
}
