// Runs work one piece at a time, in the order given, so that no piece sees a mesh that another has half transformed.
import { isTurnDue, letEventLoopTurn, SLICE_MILLISECONDS } from "./event-loop.js";
import { createJobState, isEager, type Job, Participant, type Tally, type Work } from "./job.js";
import { resident, shareJob, throwIfWorkerCrashed } from "./pool.js";

type Outcome<Result> = { readonly value: Result } | { readonly error: unknown };

/** Called between slices with the job under way, which is the same object for as long as that job lasts. */
export type Watcher = (job: Tally) => void;

const queue: Computation<unknown>[] = [];

/** The jobs that are repeated, by their phases. */
const standing = new WeakMap<Job["phases"], { state: ArrayBufferLike; threads: number; main: Participant }>();

/** Invites the workers, and gives the main thread's part. */
function start(job: Job, mostThreads: number): Participant {
  const { phases, repeated } = job;
  let items = 0;
  for (const { count } of phases) items = Math.max(items, count);
  const threads = Math.min(mostThreads, job.threads, items);
  let begun = standing.get(phases);
  if (begun?.threads !== threads || !begun.main.repeat()) {
    const state = createJobState(job, threads);
    begun = { state: repeated ? resident(state) : state, threads, main: new Participant(phases, state, 0) };
    if (repeated) standing.set(phases, begun);
  }
  if (threads > 1) shareJob(phases, begun.state, threads, isEager(job, threads));
  return begun.main;
}

/** Work that has been queued. Worker threads start on it at once; the main thread joins in when asked for the result. */
export class Computation<Result> {
  #work: Work<Result> | undefined;
  readonly #threads: number;
  #job: Participant | undefined;
  #outcome: Outcome<Result> | undefined;

  constructor(work: Work<Result>, threads: number) {
    this.#work = work;
    this.#threads = threads;
    queue.push(this);
    if (queue.length === 1) this.#advance(-Infinity);
  }

  /** Helps with the work, in slices between which the event loop turns. */
  async result(watch?: Watcher): Promise<Result> {
    while (!this.#outcome) {
      queue[0].#advance(performance.now() + SLICE_MILLISECONDS);
      if (watch && this.#job) watch(this.#job);
      if (isTurnDue()) await letEventLoopTurn();
    }
    return this.resultNow();
  }

  /** Blocks until the work, and all queued before it, is done. */
  resultNow(): Result {
    while (!this.#outcome) queue[0].#advance(Infinity);
    if ("error" in this.#outcome) throw this.#outcome.error;
    return this.#outcome.value;
  }

  #advance(deadline: number): void {
    try {
      while (this.#work) {
        throwIfWorkerCrashed();
        if (this.#job && (performance.now() > deadline || !this.#job.workUntil(deadline))) return;
        const next = this.#work.next();
        if (next.done) {
          this.#end({ value: next.value });
          return;
        }
        this.#job = start(next.value, this.#threads);
        next.value.meanwhile?.();
      }
    } catch (error) {
      this.#end({ error });
    }
  }

  #end(outcome: Outcome<Result>): void {
    this.#outcome = outcome;
    this.#work = undefined;
    this.#job = undefined;
    queue.shift();
  }
}

export const compute = <Result>(work: Work<Result>, threads: number, watch?: Watcher): Promise<Result> =>
  new Computation(work, threads).result(watch);

/** For synchronous callers, such as `frame.grid`. Never call it from inside other work: use `yield*` there. */
export const computeNow = <Result>(work: Work<Result>, threads: number): Result =>
  new Computation(work, threads).resultNow();
