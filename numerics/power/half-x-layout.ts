// The other way to store a real field's modes, which is PowerI4's: mx = 0 … floor(Nx/2) runs fastest, then all my,
// then all mz, in FFT order. A plane is one mz, re and im interleaved.

import type { Field, Sampling } from "../../schemas/frame.js";
import { liesInRows } from "../mesh/axes.js";
import { createEdgePlanes, expandEdgePlanes, mirror, storeSymmetricPart } from "../mesh/edge-planes.js";
import { createMesh, layOutMesh, type Mesh, planeOf, sumOverPlanes } from "../mesh/mesh.js";
import { MeshField, type Storage } from "../mesh/mesh-field.js";
import { edgesInRows } from "../mesh/row-edges.js";
import { includes, indicesIn } from "../ranks/shares.js";
import { compute } from "../threads/scheduler.js";

/** Gives plane `iz`, in an array that the next call may overwrite. */
export type PlaneReader = (iz: number) => Float64Array;

/** The planes of a real 3-D field. They must be read before the field is transformed back, and by all ranks together. */
export async function halfXPlanes(field: Field, threads: number): Promise<PlaneReader> {
  const modes = await compute(MeshField.of(field).toModes(), threads);
  const { mesh, factors, edges = expandEdgePlanes(mesh) } = modes;
  const [nx, ny, nz] = mesh.shape;
  const [x, y, z] = factors;
  const columns = Math.floor(nx / 2) + 1;
  const values = new Float64Array(2 * columns * ny);
  return (iz) => {
    values.fill(0);
    for (let ix = 0; ix < columns; ix++) {
      const edge = edges.get(ix);
      const mirrored = ix > 0 && 2 * ix < nx && iz >= mesh.rowModes;
      if (!includes(mesh.planes, mirrored ? nx - ix : ix)) continue;
      const source = edge ?? planeOf(mesh, mirrored ? nx - ix : ix);
      const rowLength = edge ? 2 * nz : mesh.rowLength;
      for (let iy = 0; iy < ny; iy++) {
        const at = mirrored ? mirror(iy, ny) * rowLength + 2 * (nz - iz) : iy * rowLength + 2 * iz;
        const factor = x[ix] * y[iy] * z[iz];
        values[2 * (iy * columns + ix)] = factor * source[at];
        values[2 * (iy * columns + ix) + 1] = (mirrored ? -factor : factor) * source[at + 1];
      }
    }
    return sumOverPlanes(mesh, "a plane of modes", values);
  };
}

/** This rank's rows of a whole 2-D mesh of modes, and of its edge plane. */
function ownRows(whole: Mesh, edge: Float64Array): Storage {
  const { frameShape, threads, rowLength } = whole;
  const mesh = createMesh(layOutMesh({ shape: frameShape, threads }));
  for (const ix of indicesIn(mesh.planes)) {
    planeOf(mesh, ix).set(planeOf(whole, 0).subarray(ix * rowLength, (ix + 1) * rowLength));
  }
  return { mesh, form: "modes", edges: edgesInRows(mesh, edge) };
}

/** The real field with the given modes. Each plane is asked for once, in order. */
export function fieldFromHalfXPlanes(
  shape: readonly number[],
  planeAt: PlaneReader,
  sampling: Sampling,
  threads: number,
): Field {
  const local = liesInRows(shape.length);
  const mesh = createMesh(layOutMesh({ shape, threads, local }));
  const [nx, ny, nz] = mesh.shape;
  const edges = createEdgePlanes(mesh);
  const holds = (ix: number, iz: number) => iz < mesh.rowModes && includes(mesh.planes, ix);
  const columns = Math.floor(nx / 2) + 1;
  for (let iz = 0; iz < nz; iz++) {
    const values = planeAt(iz);
    const copyColumn = (ix: number, target: Float64Array, rowLength: number, mirrored: boolean) => {
      for (let iy = 0; iy < ny; iy++) {
        const at = mirrored ? mirror(iy, ny) * rowLength + 2 * mirror(iz, nz) : iy * rowLength + 2 * iz;
        target[at] = values[2 * (iy * columns + ix)];
        target[at + 1] = (mirrored ? -1 : 1) * values[2 * (iy * columns + ix) + 1];
      }
    };
    for (const [ix, edge] of edges) copyColumn(ix, edge, 2 * nz, false);
    for (let ix = 1; 2 * ix < nx; ix++) {
      if (holds(ix, iz)) copyColumn(ix, planeOf(mesh, ix), mesh.rowLength, false);
      if (holds(nx - ix, mirror(iz, nz))) copyColumn(ix, planeOf(mesh, nx - ix), mesh.rowLength, true);
    }
  }
  storeSymmetricPart(mesh, edges);
  return new MeshField(local ? ownRows(mesh, [...edges.values()][0]) : { mesh, form: "modes", edges }, sampling);
}
