// A job is a list of phases; a phase is one task applied to items 0 … count − 1. Threads claim items one at a time
// from a shared counter, and no item starts before the phases ahead of it are whole. Items of one phase never write
// the same memory, and their bounds depend on the data alone: so results do not depend on the number of threads.
import { availableParallelism } from "node:os";

/** Work on one item, by any thread. `thread` (from 0) selects scratch memory. */
export type TaskFunction<Args> = (args: Args, item: number, thread: number) => void;

export interface Phase {
  /** Where a worker finds the task: a module's URL, and the name of its export. */
  readonly module: string;
  readonly name: string;
  /** Cloned for each worker: plain data, and shared memory. */
  readonly args: unknown;
  readonly count: number;
  /** The number of the first item, if it is not 0. */
  readonly first?: number;
  /**
   * If true, each thread starts on a range of items of its own, the same in every job, and only then helps the others.
   * Data that jobs return to then stay in one core's cache.
   */
  readonly ranged?: boolean;
}

export interface Job {
  readonly phases: readonly (Phase & { readonly task: TaskFunction<never> })[];
  /** The most threads that may share it: 1 if it is too small to gain, else as many as have scratch memory. */
  readonly threads: number;
  /** What the main thread does first, while the others start. */
  readonly meanwhile?: () => void;
  /**
   * If true, the same list of phases comes again and again, with resident arguments. Each time is then one more round on
   * the same counters, and needs no message.
   */
  readonly repeated?: boolean;
}

/** A computation: the jobs that it yields are run in order, and the code between them runs on the main thread. */
export type Work<Result = void> = Generator<Job, Result, void>;

/** `task` must be exported under its own name by `module`, which is normally `import.meta.url`. */
export function phase<Args>(
  module: string,
  task: TaskFunction<Args>,
  args: Args,
  items: number | Pick<Phase, "first" | "count">,
): Job["phases"][number] {
  return { module, name: task.name, task, args, ...(typeof items === "number" ? { count: items } : items) };
}

const CORES = availableParallelism();

const CLAIMED = 0;
const DONE = 1;
const FAILED = 2;
const THREADS = 3;
/** Items are counted on through the rounds. Those below this may be claimed. */
const OPENED = 4;
/** How many times a thread looks before it sleeps. */
const PATIENCE = 5;
const COUNTER_BYTES = 24;
const MESSAGE_BYTES = 1000;
const MOST_ITEMS = 2 ** 30;
/** Waits between phases are mostly shorter than a sleep and a wake-up. Eager threads wait out a whole item. */
const SPINS = { plain: 2000, eager: 100_000 };

const countItems = (phases: readonly Phase[]): number => phases.reduce((sum, { count }) => sum + count, 0);

/** A thread has one job at a time, so those that it does alone and once need no state of their own. */
const LONE_STATE = new Int32Array((COUNTER_BYTES + MESSAGE_BYTES) / 4);

/** Whether a job's threads keep their cores while they wait, which pays only if each has one. */
export const isEager = ({ repeated = false }: Job, threads: number): boolean => repeated && threads <= CORES;

/** The counters, a failure's message, and for ranged phases a byte for each item that says in which round it was taken. */
export function createJobState(job: Job, threads: number): ArrayBufferLike {
  const { phases, repeated } = job;
  const flags = threads > 1 && phases.some(({ ranged }) => ranged) ? countItems(phases) : 0;
  const state =
    threads > 1 || repeated ? new SharedArrayBuffer(COUNTER_BYTES + MESSAGE_BYTES + flags) : LONE_STATE.fill(0).buffer;
  const counters = new Int32Array(state, 0, COUNTER_BYTES / 4);
  counters[THREADS] = threads;
  counters[OPENED] = countItems(phases);
  counters[PATIENCE] = isEager(job, threads) ? SPINS.eager : SPINS.plain;
  return state;
}

/** How far a job is, in items. */
export interface Tally {
  readonly done: number;
  readonly total: number;
}

/** One thread's part in a job. */
export class Participant implements Tally {
  readonly total: number;
  readonly #phases: Job["phases"];
  readonly #thread: number;
  readonly #counters: Int32Array;
  readonly #message: Buffer;
  readonly #taken: Uint8Array;
  /** In a ranged phase, the last item that this thread took, counted through all phases and rounds. */
  #last = -1;

  constructor(phases: Job["phases"], state: ArrayBufferLike, thread: number) {
    this.#phases = phases;
    this.#thread = thread;
    this.#counters = new Int32Array(state, 0, COUNTER_BYTES / 4);
    this.#message = Buffer.from(state, COUNTER_BYTES, MESSAGE_BYTES);
    this.#taken = new Uint8Array(state, COUNTER_BYTES + MESSAGE_BYTES);
    this.total = countItems(phases);
  }

  get done(): number {
    return Atomics.load(this.#counters, DONE) - (this.#counters[OPENED] - this.total);
  }

  /** Opens another round, unless the last is not whole, or has failed, or the counters would overflow. */
  repeat(): boolean {
    const counters = this.#counters;
    if (this.done < this.total || counters[FAILED] !== 0 || counters[OPENED] > MOST_ITEMS) return false;
    Atomics.add(counters, OPENED, this.total);
    return true;
  }

  /** Works until the latest round is whole (true) or the deadline has passed (false). Throws if an item failed. */
  workUntil(deadline: number): boolean {
    const counters = this.#counters;
    const end = Atomics.load(counters, OPENED);
    while (true) {
      const next = Math.min(end, Atomics.load(counters, CLAIMED));
      let phase = 0;
      let first = end - this.total;
      while (phase < this.#phases.length && next >= first + this.#phases[phase].count)
        first += this.#phases[phase++].count;
      // Waiting comes before claiming, so that a thread that leaves at its deadline holds nobody up.
      if (!this.#waitFor(first, deadline)) return false;
      if (next === end) break;
      if (Atomics.compareExchange(counters, CLAIMED, next, next + 1) !== next) continue;
      const { task, args, count, ranged, first: offset = 0 } = this.#phases[phase];
      const item = ranged && this.#taken.length > 0 ? this.#takeNearby(first, count) : next - first;
      try {
        if (Atomics.load(counters, FAILED) === 0) task(args as never, offset + item, this.#thread);
      } catch (error) {
        if (Atomics.exchange(counters, FAILED, 1) === 0) this.#message.write(String(error));
      }
      if (Atomics.add(counters, DONE, 1) + 1 === first + count) Atomics.notify(counters, DONE);
      if (performance.now() > deadline) return false;
    }
    if (Atomics.load(counters, FAILED) !== 0) throw new Error(this.#message.toString().replace(/\0+$/, ""));
    return true;
  }

  /** The claim that was just made leaves at least one item of the phase free. */
  #takeNearby(first: number, count: number): number {
    const home = Math.floor((this.#thread * count) / this.#counters[THREADS]);
    const round = (Math.floor(first / this.total) + 1) % 256;
    let item = this.#last < first ? home : this.#last - first;
    while (Atomics.exchange(this.#taken, (first % this.total) + item, round) === round) item = (item + 1) % count;
    this.#last = first + item;
    return item;
  }

  #waitFor(items: number, deadline: number): boolean {
    for (let spin = 0; ; spin++) {
      const done = Atomics.load(this.#counters, DONE);
      if (done >= items) return true;
      if (
        spin > this.#counters[PATIENCE] &&
        Atomics.wait(this.#counters, DONE, done, deadline - performance.now()) === "timed-out"
      )
        return false;
    }
  }
}

/** Adds up the items' lists of `length` partial sums, in their order. */
export function addPartials(partials: Float64Array, length: number): Float64Array {
  const sums = new Float64Array(length);
  for (let i = 0; i < partials.length; i++) sums[i % length] += partials[i];
  return sums;
}
