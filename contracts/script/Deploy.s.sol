// SPDX-License-Identifier: MIT
pragma solidity ^0.8.24;

import {TimelockController} from "@openzeppelin/contracts/governance/TimelockController.sol";
import {IVotes} from "@openzeppelin/contracts/governance/utils/IVotes.sol";
import {IERC6372} from "@openzeppelin/contracts/interfaces/IERC6372.sol";
import {SafeCast} from "@openzeppelin/contracts/utils/math/SafeCast.sol";
import {EvmnetBeacon} from "../src/beacons/EvmnetBeacon.sol";
import {IPlonkVerifier} from "../src/interfaces/IPlonkVerifier.sol";
import {GovernorSetup, SottoGovernor} from "../src/SottoGovernor.sol";
import {Policy, SealedSetup} from "../src/Tally.sol";
import {TallyVerifier} from "../src/verifiers/TallyVerifier.sol";

interface ScriptVm {
    function computeCreateAddress(address deployer, uint256 nonce) external pure returns (address);
    function envAddress(string calldata name) external view returns (address);
    function envBytes(string calldata name) external view returns (bytes memory);
    function envOr(string calldata name, address otherwise) external view returns (address);
    function envOr(string calldata name, bytes calldata otherwise) external view returns (bytes memory);
    function envOr(string calldata name, string calldata otherwise) external view returns (string memory);
    function envOr(string calldata name, uint256 otherwise) external view returns (uint256);
    function envUint(string calldata name) external view returns (uint256);
    function getCode(string calldata artifact) external view returns (bytes memory);
    function getNonce(address account) external view returns (uint64);
    function readCallers() external view returns (uint8 mode, address sender, address origin);
    function startBroadcast() external;
    function stopBroadcast() external;
}

/// @notice Deploys a {SottoGovernor} from source, with the verifier that `sotto setup` wrote and the drand beacon,
/// which is sound on every chain. docs/deploy.md lists the variables that it reads. Copy it to deploy your own governor.
contract Deploy {
    using SafeCast for uint256;

    ScriptVm private constant VM = ScriptVm(address(uint160(uint256(keccak256("hevm cheat code")))));

    /// @dev Run `sotto key FILE --chain-id … --governor …` with these values, and set KEY_PROOF to its proof.
    error KeyProofNeeded(uint256 chainId, address governor);
    error VerifierNotDeployed();
    error RecoveryWindowWithinTimelockDelay();
    error TallyWindowWithinTwiceTheBeaconDelay();

    function run() external returns (SottoGovernor governor, TimelockController timelock) {
        IVotes token = IVotes(VM.envAddress("TOKEN"));
        uint256 hour = _clockHour(token);
        timelock = TimelockController(payable(VM.envOr("TIMELOCK", address(0))));

        VM.startBroadcast();
        SealedSetup memory sealing;
        sealing.verifier = new TallyVerifier(_deployPlonk());
        sealing.beacon = new EvmnetBeacon(1 hours);
        if (address(timelock) == address(0)) {
            address[] memory proposers = new address[](1);
            proposers[0] = _nextAddress(1);
            // The one executor is the zero address, which stands for anyone.
            timelock = new TimelockController(
                VM.envOr("TIMELOCK_HOURS", uint256(48)) * 1 hours, proposers, new address[](1), address(0)
            );
        }

        bytes memory proof = VM.envOr("KEY_PROOF", bytes(""));
        if (proof.length == 0) revert KeyProofNeeded(block.chainid, _nextAddress(0));
        sealing.keyProof = abi.decode(proof, (uint256[2]));
        sealing.key = abi.decode(VM.envBytes("PUBLIC_KEY"), (uint256[2]));
        sealing.clockHour = hour.toUint32();
        sealing.policy = Policy({
            minPerturbation: VM.envOr("PERTURBATION_BPS", uint256(1000)).toUint16(),
            tallyWindow: (VM.envOr("TALLY_HOURS", uint256(7 * 24)) * hour).toUint32(),
            recoveryWindow: (VM.envOr("RECOVERY_HOURS", uint256(14 * 24)) * hour).toUint32()
        });
        if (uint256(sealing.policy.recoveryWindow) * 1 hours / hour <= timelock.getMinDelay()) {
            revert RecoveryWindowWithinTimelockDelay();
        }
        if (sealing.policy.tallyWindow < 2 * hour) revert TallyWindowWithinTwiceTheBeaconDelay();

        governor = new SottoGovernor(
            GovernorSetup({
                name: VM.envOr("NAME", string("Sotto Governor")),
                token: token,
                timelock: timelock,
                votingDelay: (VM.envOr("DELAY_HOURS", uint256(24)) * hour).toUint48(),
                votingPeriod: (VM.envOr("VOTING_HOURS", uint256(7 * 24)) * hour).toUint32(),
                proposalThreshold: VM.envOr("PROPOSAL_THRESHOLD", uint256(0)),
                quorumPercent: VM.envOr("QUORUM_PERCENT", uint256(4))
            }),
            sealing
        );
        VM.stopBroadcast();
    }

    function _deployPlonk() private returns (IPlonkVerifier plonk) {
        bytes memory code = VM.getCode("contracts/out/PlonkVerifier.sol/PlonkVerifier.json");
        assembly ("memory-safe") {
            plonk := create(0, add(code, 0x20), mload(code))
        }
        if (address(plonk) == address(0)) revert VerifierNotDeployed();
    }

    /// @dev The address of the contract that the sender creates after `skip` more.
    function _nextAddress(uint256 skip) private view returns (address) {
        (, address sender,) = VM.readCallers();
        return VM.computeCreateAddress(sender, VM.getNonce(sender) + skip);
    }

    function _clockHour(IVotes token) private view returns (uint256) {
        try IERC6372(address(token)).CLOCK_MODE() returns (string memory mode) {
            if (keccak256(bytes(mode)) == keccak256("mode=timestamp")) return 1 hours;
        } catch {} // an older token has no clock, and counts blocks
        return VM.envUint("BLOCKS_PER_HOUR");
    }
}
