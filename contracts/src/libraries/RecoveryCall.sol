// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice Recognises the one call that a proposal voted in the clear may make.
library RecoveryCall {
    bytes4 private constant SELECTOR = bytes4(keccak256("recoverTally(uint256,uint256[2],uint256[2],address,address)"));
    uint256 private constant LENGTH = 4 + 7 * 32;

    /// @return found Whether the actions are exactly one call of `recoverTally` on this governor, with no value.
    /// @return lapsedId The proposal whose lapse the call relies on.
    /// @return beyondKey Whether it also replaces the verifier or the beacon.
    function find(address[] memory targets, uint256[] memory values, bytes[] memory calldatas)
        internal
        view
        returns (bool found, uint256 lapsedId, bool beyondKey)
    {
        bytes memory data = calldatas[0];
        // forge-lint: disable-next-line(unsafe-typecast)
        found = data.length == LENGTH && bytes4(data) == SELECTOR;
        found = found && targets.length == 1 && targets[0] == address(this) && values[0] == 0;
        if (found) {
            // The arguments start after the length and the selector; the verifier and the beacon are the last two.
            assembly ("memory-safe") {
                lapsedId := mload(add(data, 0x24))
                beyondKey := gt(or(mload(add(data, 0xc4)), mload(add(data, 0xe4))), 0)
            }
        }
    }
}
