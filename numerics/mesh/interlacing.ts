// Interlacing (Sefusatti et al. 2016): d₂ is the mesh of the particles moved by +½ cell along each axis. In
//   f̂(m) = (d₁(m) + exp(+iπ Σ mᵢ/Nᵢ) d₂(m)) / 2
// the odd aliases cancel. At a Nyquist index the sign of m matters. We choose as PowerI4 does: of each pair ±m, the
// leading mode takes +Nx/2, −Ny/2 and −Nz/2, and the other is its conjugate.
import { unitRoot, wavenumber } from "../fft/roots.js";
import { phase, type Work } from "../threads/job.js";
import { type EdgePlanes, expandEdgePlanes, storeSymmetricPart } from "./edge-planes.js";
import { type Mesh, planeOf, sweepThreads } from "./mesh.js";

interface Pair {
  readonly mesh: Mesh;
  readonly shifted: Mesh;
  /** exp(iπ mz/Nz) for mz = 0, 1, … */
  readonly zPhases: Float64Array;
}

export function combinePlane({ mesh, shifted, zPhases }: Pair, ix: number): void {
  const { rowLength, rowModes } = mesh;
  const [nx, ny, nz] = mesh.shape;
  const [first, second] = [planeOf(mesh, ix), planeOf(shifted, ix)];
  const combine = (row: number, from: number, to: number, cos: number, sin: number) => {
    for (let iz = from, at = row + 2 * from; iz < to; iz++, at += 2) {
      const re = cos * zPhases[2 * iz] - sin * zPhases[2 * iz + 1];
      const im = cos * zPhases[2 * iz + 1] + sin * zPhases[2 * iz];
      first[at] += re * second[at] - im * second[at + 1];
      first[at + 1] += re * second[at + 1] + im * second[at];
    }
  };
  const mx = wavenumber(ix, nx);
  const [xNyquist, zNyquist] = [2 * ix === nx, nz % 2 === 0];
  for (let iy = 0; iy < ny; iy++) {
    const my = wavenumber(iy, ny);
    const yNyquist = 2 * iy === ny;
    const [cos, sin] = unitRoot(mx * ny + my * nx, 2 * nx * ny);
    // The phases above take +N/2, and each −N/2 in its place changes their sign.
    const signOf = (iz: number) => {
      const onZNyquist = 2 * iz === nz;
      const leadsInPlane = my === 0 || yNyquist ? iz === 0 || onZNyquist : my < 0;
      const leads = mx === 0 || xNyquist ? leadsInPlane : mx > 0;
      return (leads ? yNyquist !== onZNyquist : xNyquist) ? -1 : 1;
    };
    const last = zNyquist ? rowModes - 1 : rowModes;
    const row = iy * rowLength;
    combine(row, 0, 1, signOf(0) * cos, signOf(0) * sin);
    combine(row, 1, last, signOf(1) * cos, signOf(1) * sin);
    combine(row, last, rowModes, signOf(last) * cos, signOf(last) * sin);
  }
}

/** Adds the modes of `shifted`, phase-corrected, to those of `mesh`. Both have been halved. */
export function* combineInterlaced(mesh: Mesh, shifted: Mesh): Work<EdgePlanes> {
  const zPhases = new Float64Array(2 * mesh.rowModes);
  for (let mz = 0; mz < mesh.rowModes; mz++) zPhases.set(unitRoot(mz, 2 * mesh.shape[2]), 2 * mz);
  yield {
    phases: [phase(import.meta.url, combinePlane, { mesh, shifted, zPhases }, mesh.shape[0])],
    threads: sweepThreads(mesh),
  };
  const edges = expandEdgePlanes(mesh);
  storeSymmetricPart(mesh, edges);
  return edges;
}
