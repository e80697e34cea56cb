// In one process a 2-D mesh is its own edge plane, and so it is in files and in direct sums. A mesh that lies in rows has the
// edges of mx = 0 and Nx/2, like any other. A whole plane can also break the symmetry at my = Ny/2, so it gives every row one.
import { place } from "../ranks/collectives.js";
import { move } from "../ranks/move.js";
import { indicesIn, whole } from "../ranks/shares.js";
import { emptyPiece } from "../ranks/slabs.js";
import { sharedFloat64 } from "../threads/memory.js";
import { type EdgePlanes, mirror } from "./edge-planes.js";
import { type Mesh, type MeshLayout, planeOf } from "./mesh.js";

/** This rank's rows of the whole plane. */
export function edgesInRows({ planes, shape: [, , ny] }: MeshLayout, plane: Float64Array): EdgePlanes {
  const rows = sharedFloat64(2 * ny * planes.count);
  rows.set(plane.subarray(2 * ny * planes.first, 2 * ny * (planes.first + planes.count)));
  return new Map(Array.from(indicesIn(planes), (ix, i) => [ix, rows.subarray(2 * ny * i, 2 * ny * (i + 1))]));
}

/** The whole plane on rank 0, and an empty array on the others. */
export function gatherRowEdges(mesh: Mesh, edges: EdgePlanes): Float64Array {
  const { planes, rowModes, shared } = mesh;
  const [nx, , ny] = mesh.shape;
  const own = emptyPiece([planes], 2 * ny);
  const opposite = emptyPiece([indicesIn(planes).map((ix) => mirror(ix, nx))], 2 * ny);
  const rowOf = ({ values }: typeof own, i: number) => values.subarray(2 * ny * i, 2 * ny * (i + 1));
  for (const [i, ix] of indicesIn(planes).entries()) rowOf(own, i).set(planeOf(mesh, ix).subarray(0, 2 * rowModes));
  if (shared) move("the edge planes", [own], [opposite]);
  for (const [i, ix] of indicesIn(planes).entries()) {
    const [row, other, edge] = [rowOf(own, i), rowOf(shared ? opposite : own, i), edges.get(ix)];
    for (let iy = rowModes; iy < ny; iy++) {
      row[2 * iy] = other[2 * (ny - iy)];
      row[2 * iy + 1] = -other[2 * (ny - iy) + 1];
    }
    if (edge) row.set(edge);
  }
  const isLeader = place().rank === 0;
  const plane = emptyPiece([whole(isLeader ? nx : 0)], 2 * ny);
  move("the edge planes", shared || isLeader ? [own] : [], [plane]);
  return plane.values;
}
