// The process's worker threads. They start when a job first needs them, and end with the last lease.
import { Worker } from "node:worker_threads";
import { ResourceError } from "../../schemas/errors.js";
import { collectGarbage } from "./collect.js";
import type { Phase } from "./job.js";
import { announceMessage, callToJob, createMailbox } from "./mailbox.js";
import type { WorkerData, WorkerMessage } from "./worker.js";

export const MAX_THREADS = 1024;

interface Member {
  readonly worker: Worker;
  readonly mailbox: Int32Array;
  /** The resident arguments and job states that it has. */
  readonly known: Set<number>;
}

let workers: Member[] = [];
let leases = 0;
let crash: ResourceError | undefined;

const residentIds = new WeakMap<object, number>();
let lastResidentId = 0;

/**
 * Marks a task's arguments, which must never change, to be sent to each worker once. Cloning them for every job would
 * cost more than a small job takes. Workers drop them at the next forced collection.
 */
export function resident<Args extends object>(args: Args): Args {
  residentIds.set(args, ++lastResidentId);
  return args;
}

/** Keeps the workers available until the returned function is called. */
export function leaseThreads(): () => Promise<void> {
  leases++;
  return async () => {
    if (--leases > 0) return;
    const ending = workers;
    workers = [];
    crash = undefined;
    await Promise.all(ending.map(({ worker }) => worker.terminate()));
  };
}

/** Starts workers until `threads` threads can compute, the main one included. With no lease it starts none. */
export function startThreads(threads: number): void {
  while (leases > 0 && workers.length < threads - 1) {
    const mailbox = createMailbox();
    // The parent's flags, such as --input-type or a loader, may not suit a worker.
    const worker = new Worker(new URL("./worker.js", import.meta.url), {
      workerData: { thread: workers.length + 1, mailbox } satisfies WorkerData,
      execArgv: [],
    });
    worker.on("error", (cause) => {
      crash = new ResourceError(`A worker thread failed: ${cause.message}`, "Run with fewer threads.", { cause });
    });
    worker.unref();
    workers.push({ worker, mailbox, known: new Set() });
  }
}

function post({ worker, mailbox }: Member, message: WorkerMessage): void {
  announceMessage(mailbox);
  worker.postMessage(message);
}

/**
 * Invites workers 1 … threads − 1 to a job. One that comes late finds nothing left to claim. They keep a job whose state
 * is resident, and if it is `eager` they watch for the next.
 */
export function shareJob(phases: readonly Phase[], state: ArrayBufferLike, threads: number, eager: boolean): void {
  startThreads(threads);
  const kept = residentIds.get(state);
  for (const member of workers.slice(0, threads - 1)) {
    const { known, mailbox } = member;
    if (kept !== undefined && known.has(kept)) {
      if (!callToJob(mailbox, kept)) post(member, { again: kept, eager });
      continue;
    }
    if (kept !== undefined) known.add(kept);
    const sent = phases.map(({ module, name, args, count, first, ranged }) => {
      const id = residentIds.get(Object(args));
      const isKnown = id !== undefined && known.has(id);
      if (id !== undefined) known.add(id);
      return { module, name, count, first, ranged, id, args: isKnown ? undefined : args };
    });
    post(member, { phases: sent, state, kept, eager });
  }
}

/** A worker that died may have left an item half done. */
export function throwIfWorkerCrashed(): void {
  if (crash) throw crash;
}

/** Frees shared memory that no thread uses any more. */
export function collectOnAllThreads(): void {
  const collected = new Int32Array(new SharedArrayBuffer(4));
  for (const member of workers) {
    post(member, { collected });
    member.known.clear();
  }
  collectGarbage();
  // A worker that is busy or still starting collects later; that is no reason to stall.
  const deadline = performance.now() + 500;
  for (let done = 0; done < workers.length && performance.now() < deadline; done = Atomics.load(collected, 0)) {
    Atomics.wait(collected, 0, done, deadline - performance.now());
  }
}
