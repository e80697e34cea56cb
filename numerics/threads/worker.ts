import { parentPort, workerData } from "node:worker_threads";
import { collectGarbage } from "./collect.js";
import { Participant, type Phase, type TaskFunction } from "./job.js";

export type WorkerMessage =
  | { readonly phases: readonly Phase[]; readonly state: ArrayBufferLike }
  /** Collect garbage, then add 1 to this counter. */
  | { readonly collected: Int32Array };

const thread: number = workerData;

async function handle(message: WorkerMessage): Promise<void> {
  if ("collected" in message) {
    collectGarbage();
    Atomics.add(message.collected, 0, 1);
    Atomics.notify(message.collected, 0);
    return;
  }
  const phases = await Promise.all(
    message.phases.map(async (phase) => {
      const tasks: Record<string, TaskFunction<never>> = await import(phase.module);
      return { ...phase, task: tasks[phase.name] };
    }),
  );
  try {
    new Participant(phases, message.state, thread).workUntil(Infinity);
  } catch {
    // The failure is in the job's shared state, and the main thread reports it.
  }
}

let tail = Promise.resolve();
parentPort?.on("message", (message: WorkerMessage) => {
  tail = tail.then(() => handle(message));
});
