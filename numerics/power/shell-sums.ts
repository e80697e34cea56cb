// Sums of Re(a b*) over the modes in spherical shells. Of a real field, the modes that count are PowerI4's: with a
// Nyquist index read as +N/2, all with mx > 0, and at mx = 0 those with my > 0, or my = 0 and mz > 0. That is one of
// each conjugate pair, but both on the plane mx = Nx/2. Of a complex field, every mode but the mean counts.
import { wavenumber } from "../fft/roots.js";
import { expandEdgePlanes } from "../mesh/edge-planes.js";
import { planeOf, sweepThreads } from "../mesh/mesh.js";
import type { MeshField, Modes } from "../mesh/mesh-field.js";
import { phase, type Work } from "../threads/job.js";
import { sharedFloat64 } from "../threads/memory.js";

/** Shell i is start + i · width ≤ |k| < start + (i + 1) · width. */
export interface Shells {
  readonly start: number;
  readonly width: number;
  readonly count: number;
  /** The wavenumber of mode 1 along each axis of the mesh. */
  readonly fundamentals: readonly number[];
  /** The mesh axis that μ = k_axis/|k| refers to, if its moments are wanted. */
  readonly axis?: number;
}

/** A wavenumber within this part of a shell's width below an edge counts as on it. */
export const EDGE_TOLERANCE = 1e-9;

/** For each shell, with p = Re(a b*): the number of modes, Σ|k|, Σp, Σpμ² and Σpμ⁴. */
export const SUMS_PER_SHELL = 5;

/** Planes are summed in fixed groups, whose partial sums together have at most this many shells. */
const PARTIAL_SHELLS = 2 ** 19;

interface Sweep {
  readonly a: Modes;
  readonly b: Modes;
  readonly shells: Shells;
  /** For each axis and index: k², and the product of the two fields' factors. */
  readonly squares: readonly Float64Array[];
  readonly factors: readonly Float64Array[];
  readonly groups: number;
  readonly partials: Float64Array;
}

function sumPlane({ a, b, shells, squares, factors }: Sweep, ix: number, sums: Float64Array): void {
  const { shape, complex, rowModes } = a.mesh;
  const [nx, ny, nz] = shape;
  const { start, width, count, axis } = shells;
  const isEdge = a.edges?.has(ix) ?? false;
  const [aValues, bValues] = [a, b].map(({ mesh, edges }) => edges?.get(ix) ?? planeOf(mesh, ix));
  const [aRowLength, bRowLength] = [a, b].map(({ mesh }) => (isEdge ? 2 * nz : mesh.rowLength));
  const [zSquares, zFactors] = [squares[2], factors[2]];
  const perWidth = 1 / width;

  /** With `rising`, |k| grows along the range, so the first mode beyond the last shell ends it. */
  const sumRow = (iy: number, from: number, to: number, rising: boolean) => {
    const across = squares[0][ix] + squares[1][iy];
    const rowFactor = factors[0][ix] * factors[1][iy];
    const along = axis === 0 ? squares[0][ix] : squares[1][iy];
    for (let iz = from; iz < to; iz++) {
      const square = across + zSquares[iz];
      const k = Math.sqrt(square);
      const place = (k - start) * perWidth + EDGE_TOLERANCE;
      if (place >= count && rising) return;
      if (place < 0 || place >= count) continue;
      const i = iy * aRowLength + 2 * iz;
      const j = iy * bRowLength + 2 * iz;
      const power = rowFactor * zFactors[iz] * (aValues[i] * bValues[j] + aValues[i + 1] * bValues[j + 1]);
      const at = SUMS_PER_SHELL * (place | 0);
      sums[at]++;
      sums[at + 1] += k;
      sums[at + 2] += power;
      if (axis === undefined) continue;
      const muSquared = (axis === 2 ? zSquares[iz] : along) / square;
      sums[at + 3] += power * muSquared;
      sums[at + 4] += power * muSquared * muSquared;
    }
  };

  for (let iy = 0; iy < ny; iy++) {
    if (ix === 0 && iy === 0) sumRow(iy, 1, rowModes, !complex);
    else if (complex || (isEdge && (ix > 0 || 2 * iy <= ny))) sumRow(iy, 0, nz, false);
    // A stored mode with mx < 0 stands for its conjugate, unless that is stored too: at mz = 0 and mz = Nz/2.
    else if (!isEdge && 2 * ix < nx) sumRow(iy, 0, rowModes, true);
    else if (!isEdge) sumRow(iy, 1, Math.ceil(nz / 2), true);
  }
}

export function sumGroup(sweep: Sweep, group: number): void {
  const length = SUMS_PER_SHELL * sweep.shells.count;
  const sums = new Float64Array(length);
  for (let ix = group; ix < sweep.a.mesh.shape[0]; ix += sweep.groups) sumPlane(sweep, ix, sums);
  sweep.partials.set(sums, group * length);
}

function* withEdges(field: MeshField): Work<Modes> {
  const modes = yield* field.toModes();
  return modes.edges || field.complex ? modes : { ...modes, edges: expandEdgePlanes(modes.mesh) };
}

/** Both fields have one shape, and are both real or both complex. */
export function* sumShells(first: MeshField, second: MeshField, shells: Shells): Work<Float64Array> {
  const a = yield* withEdges(first);
  const b = second === first ? a : yield* withEdges(second);
  const { shape } = a.mesh;
  const squares = shape.map((n, axis) =>
    new Float64Array(n).map((_, index) => (wavenumber(index, n) * shells.fundamentals[axis]) ** 2),
  );
  const factors = a.factors.map((values, axis) => values.map((value, index) => value * b.factors[axis][index]));
  const groups = Math.min(shape[0], Math.ceil(PARTIAL_SHELLS / shells.count));
  const sums = new Float64Array(SUMS_PER_SHELL * shells.count);
  const partials = sharedFloat64(groups * sums.length);
  const sweep = { a, b, shells, squares, factors, groups, partials };
  yield { phases: [phase(import.meta.url, sumGroup, sweep, groups)], threads: sweepThreads(a.mesh) };
  for (let i = 0; i < partials.length; i++) sums[i % sums.length] += partials[i];
  return sums;
}
