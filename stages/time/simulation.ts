import { UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";

/** One frame's evolution, as `timeAdvance` drives it. */
export interface Simulation {
  readonly finished: boolean;
  /** Reasons to distrust its results. */
  readonly doubts?: Iterable<string>;
  /** Those that another scheme would remove. */
  readonly doubtsOfScheme?: Iterable<string>;
  /** The present state. */
  frame(): Frame;
  /** Takes one step, unless the listener closes first. */
  advance(listener: { readonly closed: boolean }): Promise<void>;
  close(): void;
}

export const missingNonlinearTerm = () =>
  new UsageError(
    "the terms do not include nonlinearTerm.",
    "Add it to the list, or set linear: true to run without it.",
  );
