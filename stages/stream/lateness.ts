// Turns keep the ranks in one order only while values are passed on at once. What a timer or a promise outside our steps
// holds back is late: each rank goes on with it when its own clock allows. So is all that a late value sets off, up to
// the next stage, which compares its frames across the ranks. Without MPI nothing is late.
import { AsyncLocalStorage } from "node:async_hooks";
import { isParallel } from "../../numerics/ranks/collectives.js";

const origins = new AsyncLocalStorage<{ late: boolean }>();
/** The bodies of `iterate` loops that have a late value now. They run in their caller's context, not the value's. */
let lateBodies = 0;

export const isLate = (): boolean => lateBodies > 0 || (origins.getStore()?.late ?? false);

/** Runs an emission, or a subscription that may emit. Whatever it starts that outlasts it is late. */
export function atOnce<Result>(emission: () => Result): Result {
  if (!isParallel()) return emission();
  const origin = { late: isLate() };
  try {
    return origins.run(origin, emission);
  } finally {
    origin.late = true;
  }
}

/** For work that takes turns, and so does not become late by waiting. */
export function keepingOrder<Result>(work: () => Result, late = false): () => Result {
  return isParallel() ? () => origins.run({ late }, work) : work;
}

export async function withLateBody(body: () => Promise<void>): Promise<void> {
  lateBodies++;
  await body();
  lateBodies--;
}
