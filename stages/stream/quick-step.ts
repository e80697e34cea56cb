import { defer, map, type OperatorFunction } from "rxjs";
import { inStage } from "../../schemas/errors.js";
import { currentRun, type RunContext } from "./context.js";

/** An operator that emits once for each value, at once. `open` runs at subscription, and gives the mapping. */
export function quickStep<In, Out>(
  stage: string,
  open: (run: RunContext) => (value: In) => Out,
): OperatorFunction<In, Out> {
  return (source) =>
    defer(() => {
      const project = open(currentRun());
      return source.pipe(
        map((value) => {
          try {
            return project(value);
          } catch (error) {
            throw inStage(stage, error);
          }
        }),
      );
    });
}
