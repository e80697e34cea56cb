import {
  ignoreElements,
  type MonoTypeOperatorFunction,
  merge,
  Observable,
  type OperatorFunction,
  Subject,
  tap,
} from "rxjs";
import { UsageError } from "../../schemas/errors.js";
import { deliver } from "./backpressure.js";
import { announced, currentRun, withinRun } from "./context.js";
import { slowStep } from "./slow-step.js";

/** One operator, or a list of operators to apply in order. */
export type Chain<In> = OperatorFunction<In, unknown> | readonly OperatorFunction<never, unknown>[];

function applyChain<In>(input: Observable<In>, chain: Chain<In>): Observable<unknown> {
  if (typeof chain === "function") return chain(input);
  // A list has no type for the links between its operators; each stage checks the kind of value that it receives.
  return chain.reduce<Observable<unknown>>((stream, operator) => operator(stream as Observable<never>), input);
}

const STEP = { branch: [] };

const isChain = (chain: unknown): boolean => [chain].flat().every((operator) => typeof operator === "function");

/**
 * Feeds every value to each chain, and passes it on when they have dealt with it. Completes when all chains have.
 *
 * @example tables.pipe(branch([write("power.parquet"), [filter(isLarge), write("large.csv")]]))
 */
export function branch<T>(chains: readonly Chain<T>[]): MonoTypeOperatorFunction<T>;
export function branch<T>(chains: readonly Chain<T>[], ...stray: unknown[]): MonoTypeOperatorFunction<T> {
  if (stray.length > 0) {
    throw new UsageError("branch was given several arguments.", "Put all chains in one list: branch([first, second]).");
  }
  if (!Array.isArray(chains) || !chains.every(isChain)) {
    throw new UsageError("branch takes a list of chains.", "Give each chain as an operator or a list of operators.");
  }
  return (source) =>
    new Observable<T>((subscriber) => {
      const run = currentRun();
      const input = new Subject<T>();
      const feed = slowStep<T, T>("branch", (scope) => ({
        async next(value) {
          await deliver(() => input.next(value));
          await scope.emit(value);
        },
        complete: () => deliver(() => input.complete()),
      }));
      const sides = chains.map((chain: Chain<T>) => applyChain(input, chain).pipe(ignoreElements()));
      const all = merge(...sides, feed(announced(STEP, source))).pipe(
        tap({ error: (error: unknown) => run.markFailure(error) }),
      );
      return withinRun(run, () => all.subscribe(subscriber));
    });
}
