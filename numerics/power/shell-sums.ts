// Sums of Re(a b*) over the modes in spherical shells. Of a real field, the modes that count are PowerI4's: with a
// Nyquist index read as +N/2, all with mx > 0, and at mx = 0 those with my > 0, or my = 0 and mz > 0. That is one of
// each conjugate pair, but both on the plane mx = Nx/2. Of a complex field, every mode but the mean counts.

import { wavenumber } from "../fft/roots.js";
import { expandEdgePlanes } from "../mesh/edge-planes.js";
import { planeOf, sumOverPlanes, sweepThreads } from "../mesh/mesh.js";
import type { MeshField, Modes } from "../mesh/mesh-field.js";
import { addPartials, phase, type Work } from "../threads/job.js";
import { sharedFloat64 } from "../threads/memory.js";
import { weightOf } from "./multipoles.js";
import { binAmong, EDGE_TOLERANCE, lowerEdge, type Shells } from "./shells.js";

export interface SummedShells extends Shells {
  /** The mesh axis that μ = k_axis/|k| refers to, if its moments or wedges are wanted. */
  readonly axis?: number;
  /** The equal parts of |μ| that each shell is cut into. */
  readonly wedges?: number;
  /** In place of the three sums of p: those of |a|²|b|² times the squared weight of each multipole. */
  readonly squared?: boolean;
}

/** For each shell, or each wedge of it, with p = Re(a b*): the number of modes, Σ|k|, Σp, Σpμ² and Σpμ⁴. */
export const SUMS_PER_SHELL = 5;

/** Planes are summed in fixed groups, whose partial sums together have at most this many shells. */
const PARTIAL_SHELLS = 2 ** 19;

interface Sweep {
  readonly a: Modes;
  readonly b: Modes;
  readonly shells: SummedShells;
  /** For each axis and index: k², and the product of the two fields' factors. */
  readonly squares: readonly Float64Array[];
  readonly factors: readonly Float64Array[];
  readonly groups: number;
  readonly partials: Float64Array;
}

/** Rows ±my have the same wavenumbers and factors, so their products are added up by mz before they are binned. */
interface RowPair {
  readonly powers: Float64Array;
  readonly counts: Float64Array;
}

function gatherPowers(pair: RowPair, a: Float64Array, i: number, b: Float64Array, j: number, from: number, to: number) {
  const { powers, counts } = pair;
  for (let iz = from; iz < to; iz++) {
    powers[iz] += a[i + 2 * iz] * b[j + 2 * iz] + a[i + 2 * iz + 1] * b[j + 2 * iz + 1];
    counts[iz]++;
  }
}

const gatherSquares: typeof gatherPowers = ({ powers, counts }, a, i, b, j, from, to) => {
  for (let iz = from; iz < to; iz++) {
    powers[iz] += (a[i + 2 * iz] ** 2 + a[i + 2 * iz + 1] ** 2) * (b[j + 2 * iz] ** 2 + b[j + 2 * iz + 1] ** 2);
    counts[iz]++;
  }
};

/** Moves the first `length` entries of a pair of rows into the sums. */
function binRows(pair: RowPair, length: number, sweep: Sweep, ix: number, iy: number, sums: Float64Array): void {
  const { powers, counts } = pair;
  const { shells, squares, factors } = sweep;
  const { start, width, count, axis, edges, squared, wedges = 1 } = shells;
  const zSquares = squares[2];
  const zFactors = factors[2];
  const across = squares[0][ix] + squares[1][iy];
  const along = axis === 0 ? squares[0][ix] : squares[1][iy];
  const rowFactor = factors[0][ix] * factors[1][iy];
  const perWidth = 1 / width;
  for (let iz = 0; iz < length; iz++) {
    const modes = counts[iz];
    const power = rowFactor * zFactors[iz] * powers[iz];
    counts[iz] = 0;
    powers[iz] = 0;
    const square = across + zSquares[iz];
    const k = Math.sqrt(square);
    const place = edges ? binAmong(edges, k) : (k - start) * perWidth + EDGE_TOLERANCE;
    if (modes === 0 || place < 0 || place >= count) continue;
    const muSquared = axis === undefined ? 0 : (axis === 2 ? zSquares[iz] : along) / square;
    const wedge = wedges === 1 ? 0 : Math.min(wedges - 1, (Math.sqrt(muSquared) * wedges + EDGE_TOLERANCE) | 0);
    const at = SUMS_PER_SHELL * (wedges * (place | 0) + wedge);
    sums[at] += modes;
    sums[at + 1] += modes * k;
    sums[at + 2] += power;
    if (axis === undefined) continue;
    if (squared) {
      sums[at + 3] += power * weightOf(2, muSquared) ** 2;
      sums[at + 4] += power * weightOf(4, muSquared) ** 2;
    } else {
      sums[at + 3] += power * muSquared;
      sums[at + 4] += power * muSquared * muSquared;
    }
  }
}

function sumPlane(sweep: Sweep, ix: number, sums: Float64Array): void {
  const { a, b, shells, squares } = sweep;
  const { shape, complex, rowModes } = a.mesh;
  const ny = shape[1];
  const nz = shape[2];
  const aValues = a.edges?.get(ix) ?? planeOf(a.mesh, ix);
  const bValues = b.edges?.get(ix) ?? planeOf(b.mesh, ix);
  const isEdge = !complex && (ix === 0 || 2 * ix === shape[0]);
  const aRow = isEdge ? 2 * nz : a.mesh.rowLength;
  const bRow = isEdge ? 2 * nz : b.mesh.rowLength;
  const isWhole = complex || isEdge;
  // A stored mode with mx < 0 stands for its conjugate, unless that is stored too: at mz = 0 and mz = Nz/2.
  const isMirrored = !isWhole && 2 * ix > shape[0];
  const stored = isWhole ? nz : isMirrored ? Math.ceil(nz / 2) : rowModes;
  const from = isMirrored ? 1 : 0;
  const outermost = lowerEdge(shells, shells.count) ** 2;
  const pair = { powers: new Float64Array(nz), counts: new Float64Array(nz) };
  const gatherRow = shells.squared ? gatherSquares : gatherPowers;

  for (let iy = 0, to = stored; 2 * iy <= ny; iy++) {
    // Where |k| rises along a row, it is followed only as far as the shells go.
    while (!isWhole && to > 0 && squares[0][ix] + squares[1][iy] + squares[2][to - 1] > outermost) to--;
    if (ix === 0 && iy === 0) gatherRow(pair, aValues, 0, bValues, 0, 1, rowModes);
    else gatherRow(pair, aValues, iy * aRow, bValues, iy * bRow, from, to);
    if (iy > 0 && 2 * iy < ny && (ix > 0 || complex)) {
      gatherRow(pair, aValues, (ny - iy) * aRow, bValues, (ny - iy) * bRow, from, to);
    }
    binRows(pair, to, sweep, ix, iy, sums);
  }
}

const countCells = ({ count, wedges = 1 }: SummedShells): number => count * wedges;

export function sumGroup(sweep: Sweep, group: number): void {
  const length = SUMS_PER_SHELL * countCells(sweep.shells);
  const sums = new Float64Array(length);
  const { first, count } = sweep.a.mesh.planes;
  for (let ix = first + group; ix < first + count; ix += sweep.groups) sumPlane(sweep, ix, sums);
  sweep.partials.set(sums, group * length);
}

function* withEdges(field: MeshField): Work<Modes> {
  const modes = yield* field.toModes();
  return modes.edges || field.complex ? modes : { ...modes, edges: expandEdgePlanes(modes.mesh) };
}

/** Both fields have one shape, and are both real or both complex. */
export function* sumShells(first: MeshField, second: MeshField, shells: SummedShells): Work<Float64Array> {
  const a = yield* withEdges(first);
  const b = second === first ? a : yield* withEdges(second);
  const { shape } = a.mesh;
  const squares = shape.map((n, axis) =>
    new Float64Array(n).map((_, index) => (wavenumber(index, n) * shells.fundamentals[axis]) ** 2),
  );
  const factors = a.factors.map((values, axis) =>
    values.map((value, index) => (value * b.factors[axis][index]) ** (shells.squared ? 2 : 1)),
  );
  const groups = Math.min(a.mesh.planes.count, Math.ceil(PARTIAL_SHELLS / countCells(shells)));
  const length = SUMS_PER_SHELL * countCells(shells);
  const partials = sharedFloat64(groups * length);
  const sweep = { a, b, shells, squares, factors, groups, partials };
  yield { phases: [phase(import.meta.url, sumGroup, sweep, groups)], threads: sweepThreads(a.mesh) };
  return sumOverPlanes(a.mesh, "a spectrum", addPartials(partials, length));
}
