import { Observable } from "rxjs";
import { leaseThreads } from "../../numerics/threads/pool.js";
import { currentRun, withinRun } from "./context.js";
import { keepingOrder } from "./lateness.js";
import { attribute, createScope, type Scope } from "./scope.js";
import { joinTurns } from "./turns.js";

/** A cold source. `produce` awaits each `emit`, and returns as soon as the scope is `closed`. */
export function pacedSource<Out>(stage: string, produce: (scope: Scope<Out>) => Promise<void>): Observable<Out> {
  return new Observable<Out>((subscriber) => {
    const run = currentRun();
    const inTurn = joinTurns();
    run.sources++;
    const releaseThreads = leaseThreads();
    const work = async () => {
      try {
        // Not before the subscription is whole, so that all branches of a `share` see the first value.
        await undefined;
        await inTurn(() => (subscriber.closed ? undefined : produce(createScope(run, subscriber))));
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
