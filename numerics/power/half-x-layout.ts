// The other way to store a real field's modes, which is PowerI4's: mx = 0 … floor(Nx/2) runs fastest, then all my,
// then all mz, in FFT order. A plane is one mz, re and im interleaved.
import type { Field, Sampling } from "../../schemas/frame.js";
import type { Triple } from "../../schemas/particles.js";
import { createEdgePlanes, expandEdgePlanes, mirror, storeSymmetricPart } from "../mesh/edge-planes.js";
import { createMesh, layOutMesh, planeOf } from "../mesh/mesh.js";
import { MeshField } from "../mesh/mesh-field.js";
import { compute } from "../threads/scheduler.js";

/** Gives plane `iz`, in an array that the next call may overwrite. */
export type PlaneReader = (iz: number) => Float64Array;

/** The planes of a real field. They must be read before the field is transformed back. */
export async function halfXPlanes(field: Field, threads: number): Promise<PlaneReader> {
  const modes = await compute(MeshField.of(field).toModes(), threads);
  const { mesh, factors, edges = expandEdgePlanes(mesh) } = modes;
  const [nx, ny, nz] = mesh.shape;
  const [x, y, z] = factors;
  const columns = Math.floor(nx / 2) + 1;
  const values = new Float64Array(2 * columns * ny);
  return (iz) => {
    for (let ix = 0; ix < columns; ix++) {
      const edge = edges.get(ix);
      const mirrored = !edge && iz >= mesh.rowModes;
      const source = edge ?? planeOf(mesh, mirrored ? nx - ix : ix);
      const rowLength = edge ? 2 * nz : mesh.rowLength;
      for (let iy = 0; iy < ny; iy++) {
        const at = mirrored ? mirror(iy, ny) * rowLength + 2 * (nz - iz) : iy * rowLength + 2 * iz;
        const factor = x[ix] * y[iy] * z[iz];
        values[2 * (iy * columns + ix)] = factor * source[at];
        values[2 * (iy * columns + ix) + 1] = (mirrored ? -factor : factor) * source[at + 1];
      }
    }
    return values;
  };
}

/** The real field with the given modes. Each plane is asked for once, in order. */
export function fieldFromHalfXPlanes(shape: Triple, planeAt: PlaneReader, sampling: Sampling, threads: number): Field {
  const [nx, ny, nz] = shape;
  const mesh = createMesh(layOutMesh({ shape, threads }));
  const edges = createEdgePlanes(shape);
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
      if (iz < mesh.rowModes) copyColumn(ix, planeOf(mesh, ix), mesh.rowLength, false);
      if (mirror(iz, nz) < mesh.rowModes) copyColumn(ix, planeOf(mesh, nx - ix), mesh.rowLength, true);
    }
  }
  storeSymmetricPart(mesh, edges);
  return new MeshField({ mesh, form: "modes", edges }, sampling);
}
