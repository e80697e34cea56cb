import { Observable } from "rxjs";
import { leaseThreads } from "../../numerics/threads/pool.js";
import type { StepRecord } from "../../schemas/provenance.js";
import { currentRun, withinRun } from "./context.js";
import { keepingOrder } from "./lateness.js";
import { requireSameOptions } from "./same-options.js";
import { attribute, createScope, type Scope } from "./scope.js";
import { joinTurns } from "./turns.js";

/**
 * A cold source. `produce` awaits each `emit`, and returns as soon as the scope is `closed`. A source that has options
 * gives its step, and not just its name, so that the ranks compare them.
 */
export function pacedSource<Out>(
  named: string | StepRecord,
  produce: (scope: Scope<Out>) => Promise<void>,
): Observable<Out> {
  const stage = typeof named === "string" ? named : Object.keys(named)[0];
  const begin = (scope: Scope<Out>) => {
    if (typeof named !== "string") requireSameOptions(named);
    return produce(scope);
  };
  return new Observable<Out>((subscriber) => {
    const run = currentRun();
    const inTurn = joinTurns();
    run.sources++;
    const releaseThreads = leaseThreads();
    const work = async () => {
      try {
        // Not before the subscription is whole, so that all branches of a `share` see the first value.
        await undefined;
        await inTurn(() => (subscriber.closed ? undefined : begin(createScope(run, subscriber))));
        subscriber.complete();
      } catch (error) {
        if (subscriber.closed) return;
        run.markFailure(error);
        subscriber.error(attribute(stage, error));
      } finally {
        await releaseThreads();
      }
    };
    run.track(withinRun(run, keepingOrder(work)));
  });
}
