// Interlacing (Sefusatti et al. 2016): d₂ is the mesh of the particles moved by +½ cell along each axis. In
//   f̂(m) = (d₁(m) + exp(+iπ Σ mᵢ/Nᵢ) d₂(m)) / 2
// the odd aliases cancel. At a Nyquist index the sign of m matters. We choose as PowerI4 does: of each pair ±m, the
// leading mode takes +Nx/2, −Ny/2 and −Nz/2, and the other is its conjugate.
import type { Triple } from "../../schemas/particles.js";
import { unitRoot, wavenumber } from "../fft/roots.js";
import { phase, type Work } from "../threads/job.js";
import { exchanged } from "./axes.js";
import { type EdgePlanes, expandEdgePlanes, storeSymmetricPart } from "./edge-planes.js";
import { type Mesh, planeOf, sweepThreads } from "./mesh.js";

interface Pair {
  readonly mesh: Mesh;
  readonly shifted: Mesh;
  /** For each axis and index, exp(iπ m/N), with +N/2 at the Nyquist index. */
  readonly phases: readonly Float64Array[];
}

/** first += (cos + i sin) · zPhases · second, for the modes `from` … `to` − 1 of a row. */
function addTurned(
  first: Float64Array,
  second: Float64Array,
  zPhases: Float64Array,
  row: number,
  from: number,
  to: number,
  cos: number,
  sin: number,
): void {
  for (let z = 2 * from; z < 2 * to; z += 2) {
    const re = cos * zPhases[z] - sin * zPhases[z + 1];
    const im = cos * zPhases[z + 1] + sin * zPhases[z];
    const a = second[row + z];
    const b = second[row + z + 1];
    first[row + z] += re * a - im * b;
    first[row + z + 1] += re * b + im * a;
  }
}

/** Each −N/2 in the place of +N/2 changes the sign of the phase. */
function signOf(shape: Triple, ix: number, iy: number, iz: number): number {
  const xNyquist = 2 * ix === shape[0];
  const yNyquist = 2 * iy === shape[1];
  const zNyquist = 2 * iz === shape[2];
  const leadsInPlane = iy === 0 || yNyquist ? iz === 0 || zNyquist : 2 * iy > shape[1];
  const leads = ix === 0 || xNyquist ? leadsInPlane : 2 * ix < shape[0];
  return (leads ? yNyquist !== zNyquist : xNyquist) ? -1 : 1;
}

export function combinePlane({ mesh, shifted, phases }: Pair, ix: number): void {
  const { shape, rowLength, rowModes } = mesh;
  const first = planeOf(mesh, ix);
  const second = planeOf(shifted, ix);
  const paddedShape = mesh.inRows ? exchanged(shape) : shape;
  const x = phases[0];
  const y = phases[1];
  // The sign is the same along each of three parts of a row: mz = 0, the middle, and the Nyquist mode.
  const parts = [0, 1, Math.ceil(shape[2] / 2), rowModes];
  for (let iy = 0; iy < shape[1]; iy++) {
    const cos = x[2 * ix] * y[2 * iy] - x[2 * ix + 1] * y[2 * iy + 1];
    const sin = x[2 * ix] * y[2 * iy + 1] + x[2 * ix + 1] * y[2 * iy];
    for (let part = 0; part < 3; part++) {
      const sign = mesh.inRows ? signOf(paddedShape, iy, ix, parts[part]) : signOf(shape, ix, iy, parts[part]);
      addTurned(first, second, phases[2], iy * rowLength, parts[part], parts[part + 1], sign * cos, sign * sin);
    }
  }
}

/** Adds the modes of `shifted`, phase-corrected, to those of `mesh`. Both have been halved. */
export function* combineInterlaced(mesh: Mesh, shifted: Mesh): Work<EdgePlanes> {
  const phases = mesh.shape.map((n) =>
    Float64Array.from(Array.from({ length: n }, (_, index) => unitRoot(wavenumber(index, n), 2 * n)).flat()),
  );
  yield {
    phases: [phase(import.meta.url, combinePlane, { mesh, shifted, phases }, mesh.planes)],
    threads: sweepThreads(mesh),
  };
  const edges = expandEdgePlanes(mesh);
  storeSymmetricPart(mesh, edges);
  return edges;
}
