// Turns keep the ranks in one order only while values are passed on at once. What a timer or a promise outside our steps
// holds back is late: each rank goes on with it when its own clock allows. So is all that a late value sets off.
import { AsyncLocalStorage } from "node:async_hooks";
import { isParallel } from "../../numerics/ranks/collectives.js";

const origins = new AsyncLocalStorage<{ late: boolean }>();

/** Always false without MPI. */
export const isLate = (): boolean => origins.getStore()?.late ?? false;

/** Runs an emission. Whatever it starts that outlasts it is late. */
export function emitAtOnce(emission: () => void): void {
  const origin = { late: isLate() };
  try {
    if (isParallel()) origins.run(origin, emission);
    else emission();
  } finally {
    origin.late = true;
  }
}

/** For work that takes turns: whenever it runs, it is late only if the present call is. */
export function keepingOrder<Result>(work: () => Result): () => Result {
  if (!isParallel()) return work;
  const origin = { late: isLate() };
  return () => origins.run(origin, work);
}
