// RxJS has no backpressure, but it delivers synchronously. So a slow step that receives a value can leave a promise
// with whoever is emitting at that moment, whatever plain operators (`map`, `share`, `merge`) lie between the two.

import { atOnce } from "./lateness.js";
import { givingWay } from "./turns.js";

let holds: Promise<unknown>[] | undefined;

/** Asks the stage that is emitting now to wait for `done`, which must not reject, before it goes on. */
export function hold(done: Promise<unknown>): void {
  holds?.push(done);
}

/** False for a value that an operator such as `delay` has held back: nobody waits for what it sets off. */
export const isAwaited = (): boolean => holds !== undefined;

/** Runs an emission, and resolves when every slow step that it reached has dealt with it. */
export const deliver = (emission: () => void): Promise<void> => givingWay(() => emitAndWait(emission));

async function emitAndWait(emission: () => void): Promise<void> {
  const outer = holds;
  const own: Promise<unknown>[] = [];
  holds = own;
  try {
    atOnce(emission);
  } finally {
    holds = outer;
  }
  for (const done of own) await done;
}
