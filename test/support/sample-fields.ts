import { of } from "rxjs";
import { createFrame, massAssignment, problem } from "../../index.js";
import { product, range } from "./brute-force.js";
import { seededDraws } from "./catalog-files.js";
import { randomChunk } from "./estimator.js";

export function noise(shape, box, names = ["f"], seed = 1) {
  const { uniform } = seededDraws(seed);
  const fields = Object.fromEntries(names.map((name) => [name, range(product(shape)).map(() => uniform() ** 2)]));
  return createFrame({ shape, box, fields });
}

/** A problem's frame with the variable f. */
export const series = (bases, f, more = {}) =>
  problem({ type: "ivp", bases, variables: ["f"], equations: ["dt(f) = 0"], initial: { f }, ...more });

export const density = () => of(randomChunk(40, [3, 4, 5], seededDraws(2))).pipe(massAssignment({ grid: [6, 8, 4] }));
