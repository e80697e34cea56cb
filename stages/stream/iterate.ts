import { type Observable, tap } from "rxjs";
import { gatherAll } from "../../numerics/ranks/collectives.js";
import { ModeflowError } from "../../schemas/errors.js";
import { hold } from "./backpressure.js";
import type { RunOptions } from "./context.js";
import { isLate, withLateBody } from "./lateness.js";
import { run } from "./run.js";
import { joinTurns, lendingTurn } from "./turns.js";

/** A rank that leaves the loop stops the run on all. To the others that would look like the end of the stream. */
function refuseEarlyEnd(hasLeft: boolean): void {
  const rank = gatherAll("the end of a loop", hasLeft).indexOf(true);
  if (hasLeft || rank < 0) return;
  throw new ModeflowError(
    `rank ${rank} has left a loop over iterate, by an error or a break, and so has cut it short on the others.`,
    "Look at that rank's error. Break only on what all ranks know.",
  );
}

/**
 * A stream's values for `for await`. The source waits while the loop's body runs, and leaving the loop stops it.
 * The options are those of `run`.
 */
export async function* iterate<T>(stream: Observable<T>, options: RunOptions = {}): AsyncGenerator<T, void, undefined> {
  const waiting: { value: T; release: () => void }[] = [];
  const leaving = new AbortController();
  const leave = () => leaving.abort();
  let wake = () => {};
  let releaseCurrent = () => {};
  let ended = false;
  let hasLeft = true;

  const inTurn = joinTurns();
  const offer = (value: T) =>
    new Promise<void>((release) => {
      waiting.push({ value, release });
      // After a stop a simulation still delivers the frame of its step. The loop may have left, so nothing waits for it.
      if (leaving.signal.aborted) release();
      wake();
    });
  const receive = (value: T) => {
    const body = () => lendingTurn(() => offer(value));
    hold(Promise.resolve(inTurn(isLate() ? () => withLateBody(body) : body)));
  };
  const onAbort = () => {
    releaseCurrent();
    for (const { release } of waiting.splice(0)) release();
  };
  leaving.signal.addEventListener("abort", onAbort);
  options.signal?.addEventListener("abort", leave);
  if (options.signal?.aborted) leave();
  const running = run(stream.pipe(tap(receive)), { ...options, signal: leaving.signal });
  const onEnd = () => {
    ended = true;
    wake();
  };
  running.then(onEnd, onEnd);

  try {
    while (waiting.length > 0 || !ended) {
      const next = waiting.shift();
      if (next) {
        releaseCurrent = next.release;
        yield next.value;
        next.release();
      } else {
        await new Promise<void>((resolve) => {
          wake = resolve;
        });
      }
    }
    hasLeft = false;
  } finally {
    options.signal?.removeEventListener("abort", leave);
    leave();
    await running;
    refuseEarlyEnd(hasLeft);
  }
}
