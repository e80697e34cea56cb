import { Observable, type OperatorFunction } from "rxjs";
import { leaseThreads } from "../../numerics/threads/pool.js";
import { Frame } from "../../schemas/frame.js";
import { deliver, hold, isAwaited } from "./backpressure.js";
import { currentRun, withinRun } from "./context.js";
import { currentFile } from "./input-file.js";
import { isLate, keepingOrder } from "./lateness.js";
import { attribute, createScope, type Scope } from "./scope.js";
import { givingWay, joinTurns } from "./turns.js";

export type Ending =
  | { readonly how: "completed" | "unsubscribed" }
  /** The error may be this step's, or have come from upstream, downstream or a sibling branch. */
  | { readonly how: "failed"; readonly error: unknown };

/** The state of one subscription to a slow step. Its methods are called one at a time, in order. */
export interface Step<In> {
  next(value: In): void | Promise<void>;
  /** A file of an archive has no more values, or has failed: emit or drop what is left of it. */
  endOfFile?(): void | Promise<void>;
  /** The input is complete: emit what is left. */
  complete?(): void | Promise<void>;
  /** Called once, last, and before completion or an error is passed on. */
  close?(ending: Ending): void | Promise<void>;
}

/**
 * An operator whose work is asynchronous. Our sources wait for it; values from any other source queue in order.
 * `open` runs at subscription, and may throw to refuse the run before it starts.
 */
export function slowStep<In, Out>(
  stage: string | undefined,
  open: (scope: Scope<Out>) => Step<In>,
): OperatorFunction<In, Out> {
  const takesAnyValue = stage === undefined || stage === "branch";
  return (source) =>
    new Observable<Out>((subscriber) => {
      const run = currentRun();
      const inTurn = joinTurns();
      let step: Step<In>;
      try {
        step = withinRun(run, () => open(createScope(run, subscriber)));
      } catch (error) {
        run.markFailure(error);
        throw attribute(stage, error);
      }
      const releaseThreads = leaseThreads();
      let tail: Promise<void> = Promise.resolve();
      let ended = false;

      const end = async (ending: Ending) => {
        if (ended) return;
        ended = true;
        try {
          await step.close?.(ending);
        } catch (error) {
          throw attribute(stage, error);
        } finally {
          await releaseThreads();
        }
      };
      const fail = async (error: unknown) => {
        // The first error is the one that explains the failure.
        await end({ how: "failed", error }).catch(() => {});
        await givingWay(async () => {
          run.markFailure(error);
          if (!subscriber.closed) subscriber.error(error);
        });
      };
      const enqueue = (action: () => void | Promise<void>) => {
        const perform = async () => {
          if (subscriber.closed) return;
          try {
            await withinRun(run, action);
          } catch (error) {
            const named = attribute(stage, error);
            if (!currentFile(run)?.absorbs(named)) await withinRun(run, () => fail(named));
          }
        };
        const ordered = keepingOrder(perform, takesAnyValue && isLate());
        tail = tail.then(() => inTurn(ordered));
        hold(tail);
        return tail;
      };
      const receive = (value: In) => {
        const file = currentFile(run);
        if (file && (file.ended || !isAwaited())) {
          file.lags = true;
          run.needsAllFiles("an operator that holds values back");
        }
        if (step.endOfFile) file?.atEnd(step, () => enqueue(() => step.endOfFile?.()));
        enqueue(() => {
          if (file?.failure) return;
          if (stage && value instanceof Frame) value.meetFor(stage);
          return step.next(value);
        });
      };

      const upstream = withinRun(run, () =>
        source.subscribe({
          next: receive,
          error: (error: unknown) => {
            run.markFailure(error);
            enqueue(() => fail(error));
          },
          complete: () =>
            enqueue(async () => {
              await step.complete?.();
              if (subscriber.closed) return;
              await end({ how: "completed" });
              await deliver(() => subscriber.complete());
            }),
        }),
      );
      return () => {
        upstream.unsubscribe();
        const tearDown = async () => {
          // An error that causes this teardown is marked by the end of the present call stack.
          await undefined;
          const { failure } = run;
          await tail;
          await inTurn(() => end(failure ? { how: "failed", error: failure.error } : { how: "unsubscribed" }));
        };
        run.track(tearDown());
      };
    });
}
