// What a user's own operator needs under MPI. Without it there is one rank, and each function gives its argument back.
import { maxAll, place, sumAll } from "../../numerics/ranks/collectives.js";
import { UsageError } from "../../schemas/errors.js";
import { describeValue } from "../../schemas/wording.js";
import { isLate } from "./lateness.js";

export interface OverRanks {
  (value: number): number;
  (values: ArrayLike<number>): Float64Array;
}

const overRanks = (name: string, combine: typeof sumAll) =>
  ((given: number | ArrayLike<number>) => {
    const values = typeof given === "number" ? [given] : given;
    if (typeof values?.length !== "number" || Array.prototype.some.call(values, (each) => typeof each !== "number")) {
      throw new UsageError(`${name} is given ${describeValue(given)}.`, "Give a number, or an array of numbers.");
    }
    if (isLate()) {
      throw new UsageError(
        `${name} is called after a promise or a timer has held a value back, so the ranks might combine different quantities.`,
        "Put mapAsync in place of the mergeMap(async …), concatMap(async …), delay or timer that comes before it.",
      );
    }
    const result = combine(name, Float64Array.from(values));
    return typeof given === "number" ? result[0] : result;
  }) as OverRanks;

/**
 * The sum of every rank's number, or of their arrays entry by entry. All ranks must call it together, and all get it.
 *
 * @example const total = sumOverRanks(frame.localGrid("ux").values.reduce((sum, u) => sum + u * u, 0));
 */
export const sumOverRanks = overRanks("sumOverRanks", sumAll);

/** As `sumOverRanks`, for the maximum. A rank with nothing to give gives -Infinity. */
export const maxOverRanks = overRanks("maxOverRanks", maxAll);

/** This process's number, from 0, and how many there are. */
export const thisRank = (): { readonly rank: number; readonly ranks: number } => place();
