import { type Observable, takeUntil, tap } from "rxjs";
import { isParallel } from "../../numerics/ranks/collectives.js";
import { hold } from "./backpressure.js";
import type { RunOptions } from "./context.js";
import { LoopTurns, refuseEarlyEnd } from "./loop-turns.js";
import { run } from "./run.js";

/**
 * A stream's values for `for await`. The source waits while the loop's body runs, and leaving the loop stops it.
 * The options are those of `run`.
 */
export async function* iterate<T>(stream: Observable<T>, options: RunOptions = {}): AsyncGenerator<T, void, undefined> {
  const waiting: { value: T; release: () => void }[] = [];
  const leaving = new AbortController();
  const turns = new LoopTurns(leaving.signal);
  let wake = () => {};
  let releaseCurrent = () => {};
  let [ended, detached, hasLeft] = [false, false, true];

  const offer = (value: T) =>
    new Promise<void>((release) => {
      waiting.push({ value, release });
      // After a stop a simulation still delivers the frame of its step. The loop may have left, so nothing waits for it.
      if (detached) release();
      wake();
    });
  const leave = () => {
    detached = true;
    releaseCurrent();
    for (const { release } of waiting.splice(0)) release();
    leaving.abort();
  };
  // A signal reaches each rank at its own time, and the body under way may yet work with the others.
  const onAbort = isParallel() ? () => leaving.abort() : leave;
  options.signal?.addEventListener("abort", onAbort);
  if (options.signal?.aborted) onAbort();
  const offered = stream.pipe(
    tap((value) => hold(turns.take(() => offer(value)))),
    takeUntil(turns.failures),
  );
  const running = run(offered, { ...options, signal: leaving.signal });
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
    options.signal?.removeEventListener("abort", onAbort);
    leave();
    await running;
    refuseEarlyEnd(hasLeft);
  }
}
