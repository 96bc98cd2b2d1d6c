// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

/// @notice The verifier that `sotto setup` exports. The names are gnark's.
interface IPlonkVerifier {
    /// @dev Reverts on some bad proofs and returns false on others.
    // forge-lint: disable-next-line(mixed-case-function)
    function Verify(bytes calldata proof, uint256[] calldata inputs) external view returns (bool);

    // forge-lint: disable-next-line(mixed-case-function)
    function VERIFYING_KEY_DIGEST() external view returns (bytes32);
}
