import { type Observable, Subscription } from "rxjs";
import { gatherAll, sharedSignal, together } from "../../numerics/ranks/collectives.js";
import { leaseThreads, MAX_THREADS } from "../../numerics/threads/pool.js";
import { InputError, UsageError } from "../../schemas/errors.js";
import { describeValue, didYouMean, formatCount, listOf } from "../../schemas/wording.js";
import { RunContext, type RunOptions, withinRun } from "./context.js";
import { atOnce } from "./lateness.js";
import { joinTurns } from "./turns.js";

export interface RunResult {
  /** True if the `signal` ended the run before the stream completed. */
  readonly stopped: boolean;
}

const OPTION_NAMES: readonly (keyof RunOptions)[] = [
  "threads",
  "resume",
  "keepGoing",
  "overwrite",
  "signal",
  "onProgress",
  "onMessage",
];

function checkOptions(options: RunOptions): void {
  const unknown = Object.keys(options).find((name) => !OPTION_NAMES.some((known) => known === name));
  if (unknown !== undefined) {
    throw new UsageError(
      `run has no option "${unknown}".`,
      `${didYouMean(unknown, OPTION_NAMES)}Choose ${listOf(OPTION_NAMES)}.`,
    );
  }
  const { threads = 1 } = options;
  if (!Number.isInteger(threads) || threads < 1 || threads > MAX_THREADS) {
    throw new UsageError(`threads is ${describeValue(threads)}.`, `Give a whole number from 1 to ${MAX_THREADS}.`);
  }
}

/** Ends a run that has written all but what `keepGoing` passed over. */
export class PassedOver extends InputError {}

function listFailures(messages: readonly string[]): PassedOver {
  const count = messages.length === 1 ? "1 failure was" : `${formatCount(messages.length)} failures were`;
  return new PassedOver(
    [`${count} passed over, so the results are incomplete:`, ...messages].join("\n"),
    "Once that is mended, --resume does what is missing.",
  );
}

/** Subscribes to a stream with the given settings. Settles when the stream has ended and every file is closed. */
export async function run(stream: Observable<unknown>, options: RunOptions = {}): Promise<RunResult> {
  checkOptions(options);
  const { signal, release } = sharedSignal(options.signal);
  const context = new RunContext({ ...options, signal }, true);
  try {
    return await together("the run", () => perform(stream, context));
  } finally {
    release();
  }
}

async function perform(stream: Observable<unknown>, context: RunContext): Promise<RunResult> {
  const { signal } = context.options;
  gatherAll("the start of the run", undefined);
  if (signal?.aborted) return { stopped: true };
  const inTurn = joinTurns();
  const releaseThreads = leaseThreads();
  const subscription = new Subscription();

  const outcome = await new Promise<RunResult | { error: unknown }>((resolve) => {
    const stop = () => {
      const earlier = context.lastFailure;
      context.requestStop(() => {
        // The step that the stop waited for may have failed.
        const failure = context.lastFailure === earlier ? undefined : context.lastFailure;
        if (failure) context.markFailure(failure.error);
        subscription.unsubscribe();
        resolve(failure ?? { stopped: true });
      });
    };
    signal?.addEventListener("abort", stop);
    subscription.add(() => signal?.removeEventListener("abort", stop));
    const observer = {
      complete: () => resolve({ stopped: false }),
      error: (error: unknown) => {
        context.markFailure(error);
        resolve({ error });
      },
    };
    subscription.add(withinRun(context, () => atOnce(() => stream.subscribe(observer))));
  });

  subscription.unsubscribe();
  const cleanupErrors = await context.finish();
  await releaseThreads();
  // After the values that `iterate` has yet to hand over: the ranks meet once more.
  await inTurn(() => {});
  if ("error" in outcome) throw outcome.error;
  if (cleanupErrors.length > 0) throw cleanupErrors[0];
  context.relayMessages();
  if (context.skipped.size > 0) throw listFailures([...context.skipped]);
  return outcome;
}
