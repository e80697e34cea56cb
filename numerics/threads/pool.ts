// The process's worker threads. They start when a job first needs them, and end with the last lease.
import { Worker } from "node:worker_threads";
import { ResourceError } from "../../schemas/errors.js";
import { collectGarbage } from "./collect.js";
import type { Phase } from "./job.js";
import type { WorkerMessage } from "./worker.js";

export const MAX_THREADS = 1024;

let workers: Worker[] = [];
let leases = 0;
let crash: ResourceError | undefined;

/** Keeps the workers available until the returned function is called. */
export function leaseThreads(): () => Promise<void> {
  leases++;
  return async () => {
    if (--leases > 0) return;
    const ending = workers;
    workers = [];
    crash = undefined;
    await Promise.all(ending.map((worker) => worker.terminate()));
  };
}

/** Starts workers until `threads` threads can compute, the main one included. With no lease it starts none. */
export function startThreads(threads: number): void {
  while (leases > 0 && workers.length < threads - 1) {
    // The parent's flags, such as --input-type or a loader, may not suit a worker.
    const worker = new Worker(new URL("./worker.js", import.meta.url), {
      workerData: workers.length + 1,
      execArgv: [],
    });
    worker.on("error", (cause) => {
      crash = new ResourceError(`A worker thread failed: ${cause.message}`, "Run with fewer threads.", { cause });
    });
    worker.unref();
    workers.push(worker);
  }
}

/** Invites workers 1 … threads − 1 to a job. One that comes late finds nothing left to claim. */
export function shareJob(phases: readonly Phase[], state: ArrayBufferLike, threads: number): void {
  startThreads(threads);
  const message: WorkerMessage = {
    phases: phases.map(({ module, name, args, count }) => ({ module, name, args, count })),
    state,
  };
  for (const worker of workers.slice(0, threads - 1)) worker.postMessage(message);
}

/** A worker that died may have left an item half done. */
export function throwIfWorkerCrashed(): void {
  if (crash) throw crash;
}

/** Frees shared memory that no thread uses any more. */
export function collectOnAllThreads(): void {
  const collected = new Int32Array(new SharedArrayBuffer(4));
  for (const worker of workers) worker.postMessage({ collected } satisfies WorkerMessage);
  collectGarbage();
  // A worker that is busy or still starting collects later; that is no reason to stall.
  const deadline = performance.now() + 500;
  for (let done = 0; done < workers.length && performance.now() < deadline; done = Atomics.load(collected, 0)) {
    Atomics.wait(collected, 0, done, deadline - performance.now());
  }
}
