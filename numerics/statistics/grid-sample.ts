// A real field's grid values, where all threads can read them, and the volume that each stands for.

import { product } from "../../schemas/arrays.js";
import { type Axis, segmentsOf } from "../../schemas/domain.js";
import type { Field } from "../../schemas/frame.js";
import { sumAll } from "../ranks/collectives.js";
import { makeRoomTogether } from "../ranks/machine.js";
import { type Share, shareOf, slabOf, whole } from "../ranks/shares.js";
import { fetchFromSlabs, isSharedOut, slabShape } from "../ranks/slabs.js";
import { chebyshevIntegral } from "../series/functionals.js";
import { copyBytes, sharedFloat64 } from "../threads/memory.js";

export interface GridSample {
  /** Of the whole grid. */
  readonly axes: readonly Axis[];
  /** Row-major, and under MPI this rank's part. */
  readonly values: Float64Array;
  /** For each axis, the weight of each point. Their mean is 1, and a point's volume is in proportion to their product. */
  readonly weights: readonly Float64Array[];
}

/** Below this many operations, the work takes less time than waking a thread. */
const THREADED_OPERATIONS = 2 ** 18;

export const threadsFor = (operations: number, threads: number): number =>
  operations < THREADED_OPERATIONS ? 1 : threads;

/** On a Chebyshev axis they are those of Fejér's first rule, which integrates the series exactly and is positive. */
function weightsAlong(axis: Axis): Float64Array {
  const weights = sharedFloat64(axis.size).fill(1);
  if (axis.basis !== "chebyshev") return weights;
  let at = 0;
  for (const { size, length } of segmentsOf(axis)) {
    for (let j = 0; j < size; j++) {
      let sum = 1;
      for (let m = 2; m < size; m += 2) sum += chebyshevIntegral(m) * Math.cos((m * Math.PI * (j + 1 / 2)) / size);
      weights[at++] = (sum * length * axis.size) / (size * axis.length);
    }
  }
  return weights;
}

const shapeOf = ({ axes }: Pick<GridSample, "axes">): number[] => axes.map(({ size }) => size);

/** `grid` has only a share of the points along the axis `cut`. */
function sampleOfPart(grid: Float64Array, axes: readonly Axis[], cut: number, { first, count }: Share): GridSample {
  const values = sharedFloat64(grid.length);
  // A Buffer ends at 4 GiB.
  for (let at = 0; at < grid.byteLength; at += 2 ** 30) {
    copyBytes(grid.buffer, grid.byteOffset + at, values.buffer, at, Math.min(2 ** 30, grid.byteLength - at));
  }
  const weights = axes.map(weightsAlong);
  return { axes, values, weights: weights.with(cut, weights[cut].subarray(first, first + count)) };
}

export function sampleOf(field: Field, axes: readonly Axis[]): GridSample {
  const shape = shapeOf({ axes });
  const bytes = 16 * product(slabShape(shape));
  makeRoomTogether(bytes, "a copy of the field's grid values", "Put resample before it, with a smaller grid.");
  return sampleOfPart(field.grid(), axes, 0, slabOf(shape));
}

/** The same values, shared out so that this rank has whole lines along an axis. */
export function withWholeLines(sample: GridSample, axis: number): GridSample {
  const shape = shapeOf(sample);
  if (axis > 0 || !isSharedOut(shape)) return sample;
  const share = shareOf(shape[1]);
  const grid = fetchFromSlabs("a transpose of the field", sample.values, shape, 1, shape.map(whole).with(1, share));
  return sampleOfPart(grid, sample.axes, 1, share);
}

/** From sums over this rank's points to means over the whole grid. */
export function meansOver(sample: GridSample, sums: Float64Array): Float64Array {
  const shape = shapeOf(sample);
  return (isSharedOut(shape) ? sumAll("a mean over the grid", sums) : sums).map((sum) => sum / product(shape));
}

/** The weight of a line of points along an axis. Lines are counted in row-major order of the other axes. */
export function weightOfLine({ weights }: GridSample, along: number, line: number): number {
  let weight = 1;
  for (let axis = weights.length - 1, rest = line; axis >= 0; axis--) {
    if (axis === along) continue;
    weight *= weights[axis][rest % weights[axis].length];
    rest = Math.floor(rest / weights[axis].length);
  }
  return weight;
}

/** Part `part` of `parts` nearly equal ranges of 0 … count − 1: its first, and the first of the next. */
export const rangeOf = (count: number, parts: number, part: number): readonly [number, number] => [
  Math.floor((part * count) / parts),
  Math.floor(((part + 1) * count) / parts),
];

/** Enough groups to share the work, with few enough partial sums. It depends on the data alone. */
export const groupsFor = (pieces: number, sumsEach: number): number =>
  Math.min(pieces, 512, Math.ceil(2 ** 20 / sumsEach));
