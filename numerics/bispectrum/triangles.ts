// Which triples of shells a bispectrum has, and the grid on which their products are free of aliasing.
import { UsageError } from "../../schemas/errors.js";
import type { Triple } from "../../schemas/particles.js";
import { formatCount, rounded } from "../../schemas/wording.js";
import { nextSmoothLength } from "../fft/radices.js";
import { alongMesh } from "../mesh/axes.js";
import { EDGE_TOLERANCE, fundamentalsOf, type Geometry, lowerEdge, nyquistsOf, type Shells } from "../power/shells.js";

export const TRIANGLE_KINDS = ["all", "equilateral", "isosceles"] as const;

const MAX_SHELLS = 512;

/** Wavenumbers are in units of the smallest fundamental. */
export interface TriangleBins extends Geometry {
  readonly width: number;
  readonly first: number;
  readonly last?: number;
  readonly triangles: (typeof TRIANGLE_KINDS)[number];
}

/** The triples (a, b, c), (a, b, c + 1), …, (a, b, c + length − 1), each in falling order. */
export type Run = readonly [a: number, b: number, c: number, length: number];

export interface TrianglePlan {
  readonly shells: Shells;
  /** For each shell and axis, the largest whole wavenumber in it. */
  readonly reach: readonly Triple[];
  /** The grid of the products. */
  readonly grid: Triple;
  readonly runs: readonly Run[];
  readonly triples: number;
}

function chooseShells(bins: TriangleBins): Shells {
  const { width, first } = bins;
  const nyquist = Math.min(...nyquistsOf(bins));
  const start = first - width / 2;
  const countBelow = (edge: number) => Math.floor((edge - start) / width + EDGE_TOLERANCE);
  const most = countBelow(nyquist);
  const count =
    bins.last === undefined ? Math.max(1, countBelow((2 / 3) * nyquist)) : countBelow(bins.last + width / 2);
  if (count < 1) {
    throw new UsageError(
      `last is ${bins.last}, below first, ${first}.`,
      "Give both as centres of bins, in units of the smallest fundamental.",
    );
  }
  if (count > most || nyquist === Infinity) {
    const edge = rounded(start + count * width, 12);
    const lower =
      most > 0 ? `Give last as at most ${rounded(first + (most - 1) * width, 12)}` : "Use lower or narrower bins";
    throw new UsageError(
      `the last bin ends at ${edge} fundamentals, beyond the mesh's Nyquist frequency of ${rounded(nyquist, 12)}.`,
      `${lower}, or use a finer mesh.`,
    );
  }
  if (count <= MAX_SHELLS) return { start, width, count, fundamentals: fundamentalsOf(bins.box) };
  throw new UsageError(
    `there would be ${formatCount(count)} bins.`,
    `Use at most ${MAX_SHELLS}: widen them, or lower last.`,
  );
}

function* runsOf(shells: Shells, kind: TriangleBins["triangles"]): Generator<Run> {
  for (let a = 0; a < shells.count; a++) {
    for (let b = kind === "equilateral" ? a : 0; b <= a; b++) {
      // The two shorter sides must be able to span the longest.
      let c = kind === "all" || (kind === "isosceles" && a === b) ? 0 : b;
      while (c <= b && lowerEdge(shells, b + 1) + lowerEdge(shells, c + 1) < lowerEdge(shells, a)) c++;
      if (c <= b) yield [a, b, c, b - c + 1];
    }
  }
}

/** Refuses bins that the mesh cannot support. Only the proportions of the box matter. */
export function planTriangles(bins: TriangleBins): TrianglePlan {
  const shells = chooseShells(bins);
  const shape = alongMesh(bins.shape, 1);
  const perAxis = (of: (axis: number) => number): Triple => [of(0), of(1), of(2)];
  const reach = Array.from({ length: shells.count }, (_, shell) => {
    const end = lowerEdge(shells, shell + 1) - (EDGE_TOLERANCE / 2) * shells.width;
    const along = (axis: number) => Math.min(Math.floor(end / shells.fundamentals[axis]), (shape[axis] - 1) >> 1);
    return perAxis((axis) => (shape[axis] > 1 ? Math.max(0, along(axis)) : 0));
  });
  // Three wavenumbers of at most m sum to a multiple of N > 3m only if they sum to zero. Rows are summed in pairs.
  const largest = reach[shells.count - 1];
  const grid = perAxis((axis) =>
    axis === 2 ? 2 * nextSmoothLength(Math.ceil((3 * largest[axis] + 1) / 2)) : nextSmoothLength(3 * largest[axis] + 1),
  );
  const runs = [...runsOf(shells, bins.triangles)];
  return { shells, reach, grid, runs, triples: runs.reduce((total, run) => total + run[3], 0) };
}
