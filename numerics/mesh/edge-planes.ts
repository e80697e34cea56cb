// The modes of a real field obey f̂(−m) = f̂*(m), where +N/2 and −N/2 are one index. Modes estimated from particles
// break this at the Nyquist frequency, where the two signs give different values. A mesh can hold them all, except
// on the planes mx = 0 and mx = Nx/2. So those are kept beside it in full, and the mesh holds their symmetric part.
import { includes } from "../ranks/shares.js";
import { sharedFloat64 } from "../threads/memory.js";
import { type Mesh, type MeshLayout, planeOf } from "./mesh.js";

/** By ix: ny × nz modes in FFT order, mz fastest, re and im interleaved. See also row-edges.ts. */
export type EdgePlanes = ReadonlyMap<number, Float64Array>;

/** The index of the opposite wavenumber. */
export const mirror = (index: number, n: number): number => (index === 0 ? 0 : n - index);

export const edgeIndices = (nx: number): number[] => (nx % 2 === 0 ? [0, nx / 2] : [0]);

/** Those among this rank's planes. */
export function createEdgePlanes({ shape: [nx, ny, nz], planes }: MeshLayout): EdgePlanes {
  const own = edgeIndices(nx).filter((ix) => includes(planes, ix));
  return new Map(own.map((ix) => [ix, sharedFloat64(2 * ny * nz)]));
}

/** The edge planes of a real mesh of modes. */
export function expandEdgePlanes(mesh: Mesh): EdgePlanes {
  const { shape, rowLength, rowModes } = mesh;
  const [, ny, nz] = shape;
  const edges = createEdgePlanes(mesh);
  for (const [ix, edge] of edges) {
    const plane = planeOf(mesh, ix);
    for (let iy = 0; iy < ny; iy++) {
      edge.set(plane.subarray(iy * rowLength, iy * rowLength + 2 * rowModes), 2 * iy * nz);
      for (let iz = rowModes; iz < nz; iz++) {
        const opposite = mirror(iy, ny) * rowLength + 2 * (nz - iz);
        edge[2 * (iy * nz + iz)] = plane[opposite];
        edge[2 * (iy * nz + iz) + 1] = -plane[opposite + 1];
      }
    }
  }
  return edges;
}

/** Writes (f̂(m) + f̂*(−m)) / 2 to the mesh. */
export function storeSymmetricPart(mesh: Mesh, edges: EdgePlanes): void {
  const { shape, rowLength, rowModes } = mesh;
  const [, ny, nz] = shape;
  for (const [ix, edge] of edges) {
    const plane = planeOf(mesh, ix);
    for (let iy = 0; iy < ny; iy++) {
      for (let iz = 0; iz < rowModes; iz++) {
        const own = 2 * (iy * nz + iz);
        const opposite = 2 * (mirror(iy, ny) * nz + mirror(iz, nz));
        plane[iy * rowLength + 2 * iz] = (edge[own] + edge[opposite]) / 2;
        plane[iy * rowLength + 2 * iz + 1] = (edge[own + 1] - edge[opposite + 1]) / 2;
      }
    }
  }
}
