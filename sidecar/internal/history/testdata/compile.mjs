// Compiles Governors.sol into the .bin files beside it, so that the tests run with Go alone.
// Run `npm ci`, and then `go generate` in the package's folder.
import { readFileSync, writeFileSync } from "node:fs";
import solc from "solc";

const read = (url) => readFileSync(new URL(url, import.meta.url), "utf8");
const input = {
  language: "Solidity",
  sources: { "Governors.sol": { content: read("Governors.sol") } },
  settings: {
    evmVersion: "cancun",
    optimizer: { enabled: true, runs: 1 },
    metadata: { appendCBOR: false },
    outputSelection: { "Governors.sol": { "*": ["evm.bytecode.object"] } },
  },
};
const find = (path) => ({ contents: read(`../../../../node_modules/${path}`) });
const { errors = [], contracts } = JSON.parse(solc.compile(JSON.stringify(input), { import: find }));
for (const error of errors.filter((e) => e.severity === "error")) throw new Error(error.formattedMessage);
for (const [name, { evm }] of Object.entries(contracts["Governors.sol"])) {
  writeFileSync(new URL(`${name}.bin`, import.meta.url), `${evm.bytecode.object}\n`);
}
