import { type Observable, type OperatorFunction, Subject, type Subscription } from "rxjs";
import { NO_TENDENCY } from "../../numerics/flow/tendency.js";
import { UsageError } from "../../schemas/errors.js";
import { Frame, type Tendency } from "../../schemas/frame.js";
import { UsersError } from "../stream/scope.js";

export type TermOperator = OperatorFunction<Frame, Frame>;

/** One subscription to the terms of `timeAdvance`, which every substep's frame is sent through. */
export class TermChain {
  readonly #input = new Subject<Frame>();
  readonly #subscription: Subscription;
  #output: unknown[] = [];
  #failure: UsersError | undefined;

  constructor(terms: readonly TermOperator[]) {
    const chain = terms.reduce<Observable<Frame>>((frames, term) => term(frames), this.#input);
    this.#subscription = chain.subscribe({
      next: (value) => this.#output.push(value),
      error: (error: unknown) => {
        this.#failure = new UsersError(error);
      },
    });
  }

  apply(frame: Frame): Tendency {
    this.#input.next(frame);
    if (this.#failure) throw this.#failure;
    const output = this.#output;
    this.#output = [];
    const [result] = output;
    if (output.length !== 1) {
      throw new UsageError(
        `the terms gave ${output.length} values for the substep at t = ${frame.time}.`,
        "A term emits once for each frame, at once: build it with map, not with filter or anything asynchronous.",
      );
    }
    if (!(result instanceof Frame) || result.model !== frame.model) {
      throw new UsageError(
        "a term gave something other than its frame.",
        "Return the frame, or addTendency(frame, …).",
      );
    }
    return result.tendency ?? NO_TENDENCY;
  }

  close(): void {
    this.#subscription.unsubscribe();
  }
}
