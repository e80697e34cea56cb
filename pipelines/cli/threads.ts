import { availableCores } from "../../numerics/threads/cores.js";
import { leaseThreads, MAX_THREADS, startThreads } from "../../numerics/threads/pool.js";
import { UsageError } from "../../schemas/errors.js";
import { describeValue } from "../../schemas/wording.js";
import { lastValue, peekValue } from "./arguments.js";
import type { Call, Flags } from "./command.js";

export const THREADS_FLAG: Flags = {
  threads: { value: "N", describe: "Threads that compute. Default: the cores available to the process." },
};

/** Any others start with the first large job, so that a mistyped call on a big machine stays cheap. */
const MAX_EARLY_THREADS = 8;

const isThreadCount = (count: number): boolean => Number.isInteger(count) && count >= 1 && count <= MAX_THREADS;

export function threadsOf(call: Call): number | undefined {
  const text = lastValue(call, "threads");
  if (text === undefined) return undefined;
  if (isThreadCount(Number(text))) return Number(text);
  throw new UsageError(`--threads is ${describeValue(text)}.`, `Give a whole number from 1 to ${MAX_THREADS}.`);
}

/** Lets workers boot while the command's modules load. They stay until the process ends, and do not hold it up. */
export function startThreadsEarly(words: readonly string[]): void {
  const threads = Number(peekValue(words, "threads", THREADS_FLAG) ?? availableCores());
  if (!isThreadCount(threads)) return;
  leaseThreads();
  startThreads(Math.min(threads, MAX_EARLY_THREADS));
}
