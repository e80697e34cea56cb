import { setImmediate } from "node:timers/promises";

/** How long computation may keep timers and signals waiting. */
export const SLICE_MILLISECONDS = 10;

let lastTurn = 0;

export const isTurnDue = (): boolean => performance.now() - lastTurn >= SLICE_MILLISECONDS;

/** Lets timers, signals and I/O run, if a time slice has passed since they last could. */
export async function letEventLoopTurn(): Promise<void> {
  if (!isTurnDue()) return;
  await setImmediate();
  lastTurn = performance.now();
}
