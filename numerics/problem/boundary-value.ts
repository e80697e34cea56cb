// L·X = F, and for a nonlinear F Newton's steps (L − F′(X)) δX = F(X) − L·X (Burns 2018, section 2.8).

import { ModeflowError, UsageError } from "../../schemas/errors.js";
import type { Field } from "../../schemas/frame.js";
import { maxAll } from "../ranks/collectives.js";
import type { SeriesField } from "../series/series-field.js";
import type { Work } from "../threads/job.js";
import { compute } from "../threads/scheduler.js";
import { formulate } from "./formulation.js";
import type { Problem } from "./problem.js";
import { RightSides } from "./right-sides.js";
import { Systems } from "./systems.js";

export interface Newton {
  readonly tolerance: number;
  readonly maxIterations: number;
  /** The part of each step that is taken. */
  readonly damping: number;
}

export interface Solving extends Newton {
  readonly time: number;
  readonly threads: number;
  readonly listener: { readonly closed: boolean };
  warn(doubt: string): void;
}

const [SOURCE, STIFFNESS] = [0, 1];
const NOT_FINITE = "Look for a division by 0, or the root or logarithm of a negative number";

const RELATIVE_TOLERANCE = 1e-8;
const ROUND_OFF = 1e-14;
const AS_GOOD_AS_ZERO = 1e-100;

/** For each variable, the largest modulus of a coefficient of `a`, or of its difference from `b`. */
function sizesOf(a: ReadonlyMap<string, SeriesField>, b?: ReadonlyMap<string, SeriesField>): Float64Array {
  const sizes = Float64Array.from(a, ([name, { values }]) => {
    const other = b?.get(name)?.values;
    let most = 0;
    for (let i = 0; i < values.length; i += 2)
      most = Math.max(most, Math.hypot(values[i] - (other?.[i] ?? 0), values[i + 1] - (other?.[i + 1] ?? 0)));
    return most;
  });
  return maxAll("the size of a step of Newton's method", sizes);
}

/**
 * The first variable that still changes for its own size, or −1: an absolute tolerance says nothing in small units. One
 * that should be 0 never settles so, and may rest at the round-off of the largest.
 */
function firstUnsettled(changes: Float64Array, sizes: Float64Array, tolerance: number): number {
  const floor = Math.max(ROUND_OFF * Math.max(...sizes), AS_GOOD_AS_ZERO);
  return changes.findIndex((change, i) => change > Math.max(Math.max(RELATIVE_TOLERANCE, tolerance) * sizes[i], floor));
}

function notConverging(found: string, updates: readonly number[], size: number): ModeflowError {
  const latest = updates.slice(-5).map((update) => update.toExponential(1));
  const least = Math.min(...updates.slice(-5));
  return new ModeflowError(
    `Newton's method ${found}.${latest.length > 0 ? ` Its last updates were ${latest.join(", ")}.` : ""}`,
    least < 1e-9 * size
      ? `That is round-off, in a solution of size ${size.toPrecision(2)}: give a tolerance above ${least.toExponential(0)}.`
      : "Give a closer guess under initial, such as the solution at a nearby parameter, or damping: 0.5. There may also be no solution.",
  );
}

/** Gives the solution and the problem's other fields. */
export async function solveBoundaryValue(
  problem: Problem,
  given: ReadonlyMap<string, Field>,
  solving: Solving,
): Promise<Map<string, Field>> {
  const { tolerance, maxIterations, damping, time, threads, listener, warn } = solving;
  const { fields, namespace, equations, pencils, doubts } = formulate(problem, given);
  const sides = new RightSides(problem, namespace.graph, equations, fields, threads);
  const systems = new Systems(problem, sides);
  const isLinear = problem.parameters.type === "lbvp";
  const update = async (state: ReadonlyMap<string, Field>) => {
    const pencilOf = await pencils(state);
    for (const doubt of doubts) warn(doubt);
    function* work(): Work<boolean> {
      yield* systems.load(pencilOf, 2, true);
      yield* systems.factor([[-1, 1]]);
      yield* sides.evaluator.run(time);
      const sum = isLinear ? [SOURCE, 1] : [SOURCE, damping, STIFFNESS, -damping];
      return yield* systems.pass({
        source: SOURCE,
        stiffness: STIFFNESS,
        solve: { matrix: 0, sum },
        adding: !isLinear,
      });
    }
    return compute(work(), threads);
  };

  let state = sides.variables();
  const updates: number[] = [];
  while (!listener.closed) {
    const finite = await update(new Map([...fields, ...state])).catch((error: unknown) => {
      if (isLinear || !(error instanceof UsageError)) throw error;
      if (updates.length > 0)
        throw notConverging(`failed in step ${updates.length + 1}: ${error.problem.slice(0, -1)}`, updates, 0);
      throw new UsageError(
        `at the initial guess, ${error.problem}`,
        `Give another under initial; a variable without one starts at 0. ${error.remedy}`,
      );
    });
    if (!finite && updates.length === 0) {
      throw new UsageError(
        "a right side is not finite on the grid.",
        `${NOT_FINITE}${isLinear ? "" : ", at the guess under initial"}.`,
      );
    }
    if (!finite) throw notConverging(`left the finite numbers in step ${updates.length + 1}`, updates, 0);
    const before = state;
    state = sides.variables();
    if (isLinear) break;
    const [sizes, changes] = [sizesOf(state), sizesOf(state, before).map((change) => change / damping)];
    updates.push(Math.max(...changes));
    const isWithin = Math.max(...changes) <= tolerance;
    const unsettled = firstUnsettled(changes, sizes, tolerance);
    if (isWithin && unsettled < 0) break;
    if (updates.length < maxIterations) continue;
    if (!isWithin)
      throw notConverging(
        `has not reached the tolerance ${tolerance} in ${maxIterations} steps`,
        updates,
        Math.max(...sizes),
      );
    warn(
      `the last of ${maxIterations} steps was within the tolerance, but changed ${[...state.keys()][unsettled]} by ` +
        `${(changes[unsettled] / sizes[unsettled]).toExponential(0)} of its size. Unless that variable should be 0, raise maxIterations or give a closer guess.`,
    );
    break;
  }
  return new Map([...fields, ...state]);
}
