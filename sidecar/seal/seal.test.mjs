import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { bn254 } from "@noble/curves/bn254";
import { sealBallot } from "sotto/seal";

// Go writes this file, and the Solidity tests read it too.
const vectors = JSON.parse(readFileSync(new URL("../../docs/ballot-vectors.json", import.meta.url), "utf8"));
const words = (hex) => hex.match(/[0-9a-f]{64}/g).map((word) => BigInt(`0x${word}`));
const poll = {
  chainId: BigInt(vectors.chain_id),
  governor: vectors.governor,
  proposalId: BigInt(vectors.proposal_id),
  key: words(vectors.public_key),
};
const { voter } = vectors.ballots[0];
const choices = ["against", "for"];

for (const vector of vectors.ballots) {
  test(`the shared vector ${choices[vector.vote]} comes out byte for byte`, (t) => {
    const draws = [vector.k, vector.nonce, vector.other_c, vector.other_z];
    t.mock.method(crypto, "getRandomValues", (bytes) => {
      bytes.set(Buffer.from(draws.shift().slice(2), "hex"), bytes.length - 32);
      return bytes;
    });
    assert.equal(sealBallot(poll, vector.voter, choices[vector.vote]), vector.ballot);
  });
}

test("each ballot is fresh in every word, and opens to its choice", () => {
  const Point = bn254.G1.ProjectivePoint;
  const seen = new Set();
  for (const choice of [...choices, ...choices]) {
    const ballot = words(sealBallot(poll, voter, choice));
    for (const word of ballot) seen.add(word);
    const [c1, c2] = [0, 2].map((i) => Point.fromAffine({ x: ballot[i], y: ballot[i + 1] }));
    const plaintext = c2.subtract(c1.multiply(BigInt(vectors.secret_key)));
    assert.ok(plaintext.equals(choice === "for" ? Point.BASE : Point.ZERO));
  }
  assert.equal(seen.size, 4 * 8);
});

test("a source of randomness that gives zeros yields no ballot", (t) => {
  t.mock.method(crypto, "getRandomValues", (bytes) => bytes);
  assert.throws(() => sealBallot(poll, voter, "for"), /scalar/);
});

test("malformed arguments are refused by name", () => {
  const [x, y] = poll.key;
  for (const [change, message] of [
    [{ key: [0n, 0n] }, /tally key/],
    [{ key: [x, y + 1n] }, /tally key/],
    [{ key: [x + bn254.fields.Fp.ORDER, y] }, /tally key/],
    [{ key: [x, -y] }, /tally key/],
    [{ key: [1, 2] }, /tally key/],
    [{ chainId: 1 }, /chain id/],
    [{ chainId: -1n }, /chain id/],
    [{ proposalId: 2n ** 256n }, /proposal id/],
    [{ governor: "0x1234" }, /governor/],
  ]) {
    assert.throws(() => sealBallot({ ...poll, ...change }, voter, "for"), message);
  }
  assert.throws(() => sealBallot(poll, `${voter}00`, "for"), /voter/);
  for (const choice of ["abstain", "For", true, 1, undefined]) {
    assert.throws(() => sealBallot(poll, voter, choice), /choice/);
  }
});
