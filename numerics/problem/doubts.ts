// Equations that can be solved, but whose answer may be far off. Each doubt is the text of a warning.
import { largestMagnitude } from "../../schemas/arrays.js";
import { describeValue } from "../../schemas/wording.js";
import type { Basis } from "../series/space.js";
import { TIME } from "../symbolic/graph.js";
import type { Equation } from "./equations.js";
import type { Problem } from "./problem.js";
import { PROBLEM_SCHEMES, type ProblemScheme } from "./schemes.js";

/** A coefficient's series on each segment, before any cut, and whether it is made of upstream fields. */
export interface Expansion {
  readonly series: readonly Float64Array[];
  readonly ofFields: boolean;
  /** Whether it multiplies the equation's highest derivative. */
  readonly leading: boolean;
}

/** The series of a pole or a jump ends near 1/N of its largest term, so this finds them at any practical size. */
const UNRESOLVED = 1e-4;
/** A shorter series may well be a whole polynomial. */
const LEAST_TERMS = 8;
/** A series is known to about 1e-13 of its largest term. Below this part of it, hardly a digit is left. */
const FAINT = 1e-11;
/** Evenly spaced, so that none is as near an end as the grid's points, where a power of r is rightly tiny. */
const SAMPLES = Array.from({ length: 16 }, (_, i) => Math.acos((2 * i + 1) / 16 - 1));

const sizeOf = ({ series }: Expansion): number => Math.max(...series.map(largestMagnitude));

/** Two terms, since every other one is 0 in an even or an odd function. */
const isUnresolved = (expansion: Expansion): boolean =>
  expansion.series.some(
    (terms) => terms.length >= LEAST_TERMS && largestMagnitude(terms.subarray(-2)) > UNRESOLVED * sizeOf(expansion),
  );

const isFaintAt = (terms: Float64Array, angle: number): boolean =>
  Math.abs(terms.reduce((sum, term, n) => sum + term * Math.cos(n * angle), 0)) < FAINT * largestMagnitude(terms);

/** Of one equation, from all its coefficients. */
export function doubtsOfCoefficients({ name, pieces }: Basis, text: string, all: readonly Expansion[]): string[] {
  const most = Math.max(...all.map(sizeOf));
  // A field that should be 0 holds round-off, whose series does not fall.
  const expansions = all.filter((expansion) => sizeOf(expansion) > (expansion.ofFields ? FAINT * most : 0));
  if (expansions.some(isUnresolved)) {
    return [
      `a coefficient of ${describeValue(text)} is not resolved along ${name}, so the results may be far off. ` +
        `Multiply the equation by any divisor that comes near 0, put a joint of a compound basis at any jump, or use more modes.`,
    ];
  }
  const leading = expansions.filter((expansion) => expansion.leading);
  const isLost = (segment: number) =>
    SAMPLES.some((angle) => leading.every(({ series }) => isFaintAt(series[segment], angle)));
  if (leading.length === 0 || !pieces.some((_, segment) => isLost(segment))) return [];
  return [
    `the leading coefficient of ${describeValue(text)} falls below ${FAINT} of its size along ${name}, where round-off takes its place. ` +
      "Divide the equation by it, or cut the axis into the segments of a compound basis.",
  ];
}

/** Right sides are explicit, so in the stages of a Runge-Kutta scheme a boundary value lags behind the interior. */
export function doubtsOfBoundaries(
  { space }: Problem,
  equations: readonly Equation[],
  scheme: ProblemScheme,
): string[] {
  const weights = PROBLEM_SCHEMES[scheme];
  if (!("A" in weights && weights.A.length > 1)) return [];
  const isMoving = ({ character, terms, right }: Equation) =>
    character.constant[space.coupled] && !terms.some(({ mass }) => mass) && right.uses.has(TIME);
  return equations
    .filter(isMoving)
    .map(
      ({ text }) =>
        `while ${describeValue(text)} changes in time, ${scheme} has an error of the order of dt in it, and of up to √dt ` +
        "in the flux through that boundary. If you measure then, take SBDF2.",
    );
}
