// Progress from within one piece of work. Quick work reports nothing.
import type { Tally, Work } from "../../numerics/threads/job.js";
import { compute, type Watcher } from "../../numerics/threads/scheduler.js";
import type { Progress, RunContext } from "./context.js";

const QUICK_MILLISECONDS = 1000;

/** Reports work that has lasted a second, and then its end. */
export class SlowWork {
  readonly #run: RunContext;
  #since = performance.now();
  #latest: Progress | undefined;

  constructor(run: RunContext) {
    this.#run = run;
  }

  /** Counts the second from now, for work that comes in instalments. */
  restart(): void {
    this.#since = performance.now();
  }

  report(progress: Progress): void {
    if (progress.done >= progress.total || performance.now() - this.#since < QUICK_MILLISECONDS) return;
    this.#latest = progress;
    this.#run.progress(progress);
  }

  end(): void {
    if (this.#latest) this.#run.progress({ ...this.#latest, done: this.#latest.total });
  }
}

/** Reports the jobs of some work as numbered passes: how many there will be is known only at the end. */
export async function watched<Result>(
  label: string,
  run: RunContext,
  perform: (watch: Watcher) => Promise<Result>,
): Promise<Result> {
  const work = new SlowWork(run);
  let current: Tally | undefined;
  let passes = 0;
  const result = await perform((job) => {
    if (job !== current) passes++;
    current = job;
    work.report({ label: `${label}, pass ${passes}`, done: job.done, total: job.total, unit: "pieces" });
  });
  work.end();
  return result;
}

export const computeWatched = <Result>(work: Work<Result>, label: string, run: RunContext): Promise<Result> =>
  watched(label, run, (watch) => compute(work, run.threads, watch));
