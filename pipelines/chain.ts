import type { Observable, OperatorFunction } from "rxjs";
import { inStage, UsageError } from "../schemas/errors.js";
import type { AnyStage, Forecast } from "../stages/declaration.js";
import { FileClaims } from "./file-claims.js";

/** An operator whose input and output kinds are checked while loading and running, not by the compiler. */
export type Link = OperatorFunction<never, unknown>;

export const connect = (source: Observable<unknown>, links: readonly Link[]): Observable<unknown> =>
  links.reduce((stream, link) => link(stream as Observable<never>), source);

/** A stage, and options that suit it. */
export type PlannedStep = readonly [stage: AnyStage, options: unknown];

/** Checks a ready-made chain as a pipeline file is checked: one that is bound to fail gets a UsageError. */
export async function checkChain(steps: readonly PlannedStep[], output: string | undefined): Promise<void> {
  const files = new FileClaims();
  let forecast: Forecast = { memory: 0 };
  for (const [{ declaration }, options] of steps) {
    const values = declaration.options.parse(options);
    await files.read(declaration, values);
    try {
      forecast = declaration.forecast?.(values, forecast) ?? forecast;
    } catch (error) {
      const { problem, remedy, cause } = inStage(declaration.name, error);
      throw inStage(declaration.name, new UsageError(problem, remedy, { cause }));
    }
  }
  const clash = output === undefined ? undefined : files.write(output);
  if (clash) throw new UsageError(clash.problem, clash.remedy);
}
