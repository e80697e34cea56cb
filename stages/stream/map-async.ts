import type { OperatorFunction } from "rxjs";
import { slowStep } from "./slow-step.js";

/** Like `concatMap(async …)`, but the source waits for each call, so values do not pile up. */
export function mapAsync<In, Out>(
  project: (value: In, index: number) => Out | PromiseLike<Out>,
): OperatorFunction<In, Out> {
  return slowStep<In, Out>(undefined, (scope) => {
    let index = 0;
    return { next: async (value) => scope.emit(await project(value, index++)) };
  });
}
