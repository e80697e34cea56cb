// Each rank runs the user's program for itself, so a random seed or a list of files can differ from rank to rank.
import { crc32 } from "node:zlib";
import { gatherAll, isParallel } from "../../numerics/ranks/collectives.js";
import { UsageError } from "../../schemas/errors.js";
import type { StepRecord } from "../../schemas/provenance.js";

const digestOf = (value: unknown): number =>
  crc32(JSON.stringify([value], (_, inner: unknown) => (typeof inner === "bigint" ? `${inner}` : inner)));

/** All ranks call it together. Functions are not compared. */
export function requireSameOptions(step: StepRecord): void {
  if (!isParallel()) return;
  const [[stage, options]] = Object.entries(step);
  const given = Object.entries(Object(options)).filter(([, value]) => value !== undefined);
  const all = gatherAll(`the start of ${stage}`, new Map(given.map(([name, value]) => [name, digestOf(value)])));
  for (const [rank, digests] of all.entries()) {
    const name = [...all[0].keys(), ...digests.keys()].find((option) => digests.get(option) !== all[0].get(option));
    if (name === undefined) continue;
    throw new UsageError(
      `the option ${name} differs between rank 0 and rank ${rank}.`,
      "Give every rank the same, whole: the stage shares the work out. To agree on a random number, take maxOverRanks of it.",
    );
  }
}
