import type { Field } from "../../schemas/frame.js";
import { wavenumber } from "../fft/roots.js";
import { includes, whole } from "../ranks/shares.js";
import { fetchFromSlabs, isSharedOut } from "../ranks/slabs.js";
import { alongFrame, alongMesh } from "./axes.js";
import { createMesh, layOutMesh, planeOf } from "./mesh.js";
import { MeshField } from "./mesh-field.js";

type Move = readonly [from: number, to: number, factor: number];

/**
 * Where the modes of one axis go. Padding shares the old Nyquist mode between its two signs, which keeps the values
 * at the old points. Truncation drops the new one, which the smaller grid could hold only in part.
 */
function movesAlong(from: number, to: number, half: boolean): Move[] {
  return Array.from({ length: half ? Math.floor(from / 2) + 1 : from }).flatMap((_, index): Move[] => {
    const m = wavenumber(index, from);
    if (from === to || 2 * Math.abs(m) < Math.min(from, to)) return [[index, (m + to) % to, 1]];
    if (to < from) return [];
    return (half ? [m] : [m, to - m]).map((place) => [index, place, 1 / 2]);
  });
}

/** A periodic field on a mesh of any shape, by padding or truncating its modes. */
export function resizeField(
  field: Field,
  given: readonly number[],
  grid: readonly number[],
  threads: number,
): MeshField {
  const { complex, sampling } = field;
  const mesh = createMesh(layOutMesh({ shape: grid, complex, threads }));
  const shape = alongMesh(given, 1);
  const [allXs, ys, zs] = shape.map((n, axis) => movesAlong(n, mesh.shape[axis], axis === 2 && !complex));
  const xs = allXs.filter(([, toX]) => includes(mesh.planes, toX));
  const rowModes = complex ? shape[2] : Math.floor(shape[2] / 2) + 1;
  const rowLength = 2 * rowModes;
  let modes = field.modes();
  let planes = Int32Array.from({ length: shape[0] }, (_, ix) => ix);
  if (isSharedOut(given)) {
    planes = Int32Array.from(new Set(xs.map(([ix]) => ix)));
    const wanted = alongFrame([planes, whole(shape[1]), whole(rowModes)], given.length);
    modes = fetchFromSlabs("a change of grid", modes, given.with(-1, rowModes), 2, wanted);
  }
  for (const [fromX, toX, xFactor] of xs) {
    const ix = planes.indexOf(fromX);
    const plane = planeOf(mesh, toX);
    for (const [iy, toY, yFactor] of ys) {
      const [from, to] = [(ix * shape[1] + iy) * rowLength, toY * mesh.rowLength];
      for (const move of zs) {
        plane[to + 2 * move[1]] = xFactor * yFactor * move[2] * modes[from + 2 * move[0]];
        plane[to + 2 * move[1] + 1] = xFactor * yFactor * move[2] * modes[from + 2 * move[0] + 1];
      }
    }
  }
  const padded = grid.some((n, axis) => n > given[axis]);
  return new MeshField({ mesh, form: "modes" }, sampling && padded ? { ...sampling, padded } : sampling);
}
