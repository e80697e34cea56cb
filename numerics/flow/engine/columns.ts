// A workspace's transforms along x and y, between the retained modes and all points. They take columns in whole pairs.
import { complexLines, type LineTransform } from "../../fft/lines.js";
import { perObject } from "../../per-object.js";
import { type Layout, scattersRows } from "./layout.js";

function along(layout: Layout, axis: number, inverse: boolean, modeStride: number, pointStride: number, odd = false) {
  const count = layout.allCounts[axis];
  const walls = layout.walls && axis === 0;
  const low = walls ? count : Math.floor(count / 2) + 1;
  const pointTable = axis === 1 && scattersRows(layout) ? layout.scratch.rows - layout.scratch.buffers : undefined;
  const modes = { pointStride: modeStride, lineStride: 16, kept: [low, count - low] as const, pointTable };
  const points = { pointStride, lineStride: 16 };
  const [from, to] = inverse ? [modes, points] : [points, modes];
  const parity = walls ? (odd ? "odd" : "even") : undefined;
  return complexLines({ n: layout.grid[axis], inverse, from, to, parity, pairs: layout.batches[axis] });
}

/** Each is forward and then inverse. */
interface ColumnTransforms {
  /** For even and for odd fields: within a mixed field, and from a slot to a mixed field. */
  readonly x: readonly (readonly LineTransform[])[];
  /** Between a mixed field and a plane, of the retained kz or of all. */
  readonly y: Readonly<Record<"retained" | "whole", readonly LineTransform[]>>;
}

export const columnTransforms = perObject((layout: Layout): ColumnTransforms => {
  const { counts, planeStride, rowStride, wholeRowStride } = layout;
  const alongY = (stride: number) => [false, true].map((inverse) => along(layout, 1, inverse, rowStride, stride));
  return {
    x: [false, true].map((odd) => [
      along(layout, 0, false, planeStride, planeStride, odd),
      along(layout, 0, true, 16 * counts[2], planeStride, odd),
    ]),
    y: { retained: alongY(rowStride), whole: alongY(wholeRowStride) },
  };
});

export const inWholePairs = (columns: number): number => columns + (columns % 2);
