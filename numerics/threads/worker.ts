import { parentPort, workerData } from "node:worker_threads";
import { collectGarbage } from "./collect.js";
import { Participant, type Phase, type TaskFunction } from "./job.js";
import { awaitCall } from "./mailbox.js";

export interface WorkerData {
  readonly thread: number;
  readonly mailbox: Int32Array;
}

export type WorkerMessage =
  /** A phase with an `id` has resident arguments, which come only the first time. A job may be `kept` under a number. */
  | {
      readonly phases: readonly (Phase & { readonly id?: number })[];
      readonly state: ArrayBufferLike;
      readonly kept?: number;
      readonly eager: boolean;
    }
  /** Another round of a job that was kept. */
  | { readonly again: number; readonly eager: boolean }
  /** Collect garbage, then add 1 to this counter. */
  | { readonly collected: Int32Array };

const { thread, mailbox }: WorkerData = workerData;
const residents = new Map<number, unknown>();
const modules = new Map<string, Record<string, TaskFunction<never>>>();
const jobs = new Map<number, Participant>();
let messagesRead = 0;

function takePart(first: Participant | undefined, eager: boolean): void {
  try {
    for (let job = first; job; job = eager ? jobs.get(awaitCall(mailbox, messagesRead)) : undefined)
      job.workUntil(Infinity);
  } catch {
    // The failure is in the job's shared state, and the main thread reports it.
  }
}

async function handle(message: WorkerMessage): Promise<void> {
  messagesRead++;
  if ("again" in message) return takePart(jobs.get(message.again), message.eager);
  if ("collected" in message) {
    residents.clear();
    jobs.clear();
    collectGarbage();
    Atomics.add(message.collected, 0, 1);
    Atomics.notify(message.collected, 0);
    return;
  }
  const phases = [];
  for (const { module, name, count, first, ranged, id, args = residents.get(id ?? 0) } of message.phases) {
    if (id !== undefined) residents.set(id, args);
    const tasks: Record<string, TaskFunction<never>> = modules.get(module) ?? (await import(module));
    modules.set(module, tasks);
    phases.push({ module, name, count, first, ranged, args, task: tasks[name] });
  }
  const job = new Participant(phases, message.state, thread);
  if (message.kept !== undefined) jobs.set(message.kept, job);
  takePart(job, message.eager);
}

let tail = Promise.resolve();
parentPort?.on("message", (message: WorkerMessage) => {
  tail = tail.then(() => handle(message));
});
