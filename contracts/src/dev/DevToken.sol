// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Votes} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Votes.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {Time} from "@openzeppelin/contracts/utils/types/Time.sol";

/// @notice A voting token that anyone can mint, for demos and tests. It deploys on development chains only.
contract DevToken is ERC20Votes {
    bool private immutable TIMESTAMPS;

    error DevelopmentTokenOnRealChain(uint256 chainId);

    constructor(bool timestamps) ERC20("Sotto test token", "TEST") EIP712("Sotto test token", "1") {
        if (block.chainid != 1337 && block.chainid != 31337) revert DevelopmentTokenOnRealChain(block.chainid);
        TIMESTAMPS = timestamps;
    }

    /// @notice Mints tokens for {mint} to hand out, so that the supply has one checkpoint however many calls that takes.
    function reserve(uint256 amount) external {
        _mint(address(this), amount);
    }

    /// @notice Gives tokens to each holder, who becomes their own delegate.
    function mint(address[] calldata holders, uint256[] calldata amounts) external {
        for (uint256 i = 0; i < holders.length; ++i) {
            _delegate(holders[i], holders[i]);
            _update(balanceOf(address(this)) >= amounts[i] ? address(this) : address(0), holders[i], amounts[i]);
        }
    }

    function clock() public view override returns (uint48) {
        return TIMESTAMPS ? Time.timestamp() : Time.blockNumber();
    }

    // forge-lint: disable-next-line(mixed-case-function)
    function CLOCK_MODE() public view override returns (string memory) {
        return TIMESTAMPS ? "mode=timestamp" : "mode=blocknumber&from=default";
    }
}
