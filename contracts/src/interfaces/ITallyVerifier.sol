// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {Tally} from "../Tally.sol";

/// @notice Checks a posted result.
interface ITallyVerifier {
    /// @notice Whether `proof` shows that `tally.figure` and `tally.passed` follow from the rest of `tally`.
    /// @dev It may also revert, with the reason.
    function verifyTally(
        address governor,
        uint256 proposalId,
        uint256[2] calldata key,
        Tally calldata tally,
        bytes calldata proof
    ) external view returns (bool);

    /// @notice Identifies the verifying key, so that a tallier can tell whether its own setup fits.
    function verifyingKeyDigest() external view returns (bytes32);
}
