// ξ(r) = Σ Re(a b*) exp(ik·r) over all modes but the mean, at the separations of the grid, averaged in bins of |r|.

import { UsageError } from "../../schemas/errors.js";
import { inverseTransform } from "../fft/mesh-transform.js";
import { wavenumber } from "../fft/roots.js";
import { alongMesh } from "../mesh/axes.js";
import { createMeshLike, type Mesh, planeOf, sumOverPlanes, sweepThreads } from "../mesh/mesh.js";
import type { MeshField, Modes } from "../mesh/mesh-field.js";
import { applyFactors } from "../mesh/window.js";
import { addPartials, phase, type Work } from "../threads/job.js";
import { sharedFloat64 } from "../threads/memory.js";
import { MULTIPOLES, type Multipole, multipoleOf } from "./multipoles.js";
import { EDGE_TOLERANCE, type Geometry } from "./shells.js";

/** For each bin: the number of separations, Σ|r|, Σξ, Σξμ² and Σξμ⁴. */
const SUMS = 5;
/** Planes of one row are summed in this many groups, since the sums of each would outgrow it. */
const ROW_GROUPS = 64;

export interface CorrelationRequest extends Geometry {
  /** In units of the longest side of a cell. */
  readonly width: number;
  readonly multipoles: readonly Multipole[];
  /** The mesh axis of the line of sight. */
  readonly axis?: number;
}

export function multiplyPlane({ a, b, product }: { a: Modes; b: Modes; product: Mesh }, ix: number): void {
  const { shape, rowLength, rowModes } = product;
  const [left, right, to] = [a.mesh, b.mesh, product].map((mesh) => planeOf(mesh, ix));
  for (let iy = 0; iy < shape[1]; iy++) {
    const [i, j] = [iy * a.mesh.rowLength, iy * b.mesh.rowLength];
    for (let z = 0; z < 2 * rowModes; z += 2) {
      to[iy * rowLength + z] = left[i + z] * right[j + z] + left[i + z + 1] * right[j + z + 1];
    }
  }
  for (const { factors } of [a, b]) applyFactors(to, rowLength, rowModes, factors, ix);
  if (ix === 0) to[0] = 0;
}

interface Sweep {
  readonly product: Mesh;
  /** For each axis and index, the squared separation, in units of a bin's width. */
  readonly squares: readonly Float64Array[];
  readonly axis: number;
  readonly count: number;
  readonly groups: number;
  readonly partials: Float64Array;
}

function sumPlane({ product, squares: [xs, ys, zs], axis, count }: Sweep, ix: number, sums: Float64Array): void {
  const plane = planeOf(product, ix);
  const step = product.complex ? 2 : 1;
  for (let iy = 0; iy < ys.length; iy++) {
    for (let iz = 0; iz < zs.length; iz++) {
      const square = xs[ix] + ys[iy] + zs[iz];
      const r = Math.sqrt(square);
      const place = r - 1 / 2 + EDGE_TOLERANCE;
      if (place < 0 || place >= count) continue;
      const at = SUMS * (place | 0);
      const xi = plane[iy * product.rowLength + step * iz];
      const muSquared = (axis === 0 ? xs[ix] : axis === 1 ? ys[iy] : zs[iz]) / square;
      sums[at]++;
      sums[at + 1] += r;
      sums[at + 2] += xi;
      sums[at + 3] += xi * muSquared;
      sums[at + 4] += xi * muSquared * muSquared;
    }
  }
}

export function sumSeparations(sweep: Sweep, group: number): void {
  const sums = new Float64Array(SUMS * sweep.count);
  const { first, count } = sweep.product.planes;
  for (let ix = first + group; ix < first + count; ix += sweep.groups) sumPlane(sweep, ix, sums);
  sweep.partials.set(sums, group * sums.length);
}

/** The bins that lie wholly within half the shortest side: beyond it, separations meet their periodic images. */
export function separationBins({ shape, box, width }: Geometry & { readonly width: number }) {
  const axes = [...shape.keys()].filter((axis) => shape[axis] > 1);
  const length = width * Math.max(...axes.map((axis) => box[axis] / shape[axis]));
  const count = Math.floor(Math.min(...axes.map((axis) => box[axis])) / 2 / length - 1 / 2 + EDGE_TOLERANCE);
  if (count >= 1) return { length, count };
  throw new UsageError(
    `no bin of width ${width} fits into half the box.`,
    "The width is in cells. Use a smaller one, or a finer grid.",
  );
}

/** The columns of `correlation`. An empty bin has no row. */
export function* measureCorrelation(
  first: MeshField,
  second: MeshField,
  request: CorrelationRequest,
): Work<Record<string, Float64Array>> {
  const { length, count } = separationBins(request);
  const [a, b] = [yield* first.toModes(), yield* second.toModes()];
  const product = createMeshLike(a.mesh);
  const { shape, planes } = product;
  const sharing = sweepThreads(product);
  yield { phases: [phase(import.meta.url, multiplyPlane, { a, b, product }, planes)], threads: sharing };
  yield* inverseTransform(product, "simd");

  const sides = alongMesh(request.box, 0);
  const squares = shape.map((n, i) =>
    new Float64Array(n).map((_, index) => ((wavenumber(index, n) * sides[i]) / n / length) ** 2),
  );
  const groups = product.inRows ? Math.min(planes.count, ROW_GROUPS) : planes.count;
  const partials = sharedFloat64(groups * SUMS * count);
  const sweep = { product, squares, axis: request.axis ?? 2, count, groups, partials };
  yield { phases: [phase(import.meta.url, sumSeparations, sweep, groups)], threads: sharing };
  const sums = sumOverPlanes(product, "a correlation function", addPartials(partials, SUMS * count));

  const bins = new Float64Array(count).map((_, bin) => bin).filter((bin) => sums[SUMS * bin] > 0);
  const means = (bin: number) => sums.subarray(SUMS * bin + 1, SUMS * (bin + 1)).map((sum) => sum / sums[SUMS * bin]);
  const orders = MULTIPOLES.filter((order) => request.multipoles.includes(order));
  return {
    r: bins.map((bin) => (bin + 1) * length),
    r_mean: bins.map((bin) => means(bin)[0] * length),
    separations: bins.map((bin) => sums[SUMS * bin]),
    ...Object.fromEntries(
      orders.map((order) => [`xi${order}`, bins.map((bin) => multipoleOf(order, means(bin).subarray(1)))]),
    ),
  };
}
