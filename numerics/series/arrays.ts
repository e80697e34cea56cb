// The arrays of an evaluation, and their places in its memory. One that is no longer needed lends its place to a later one.

import { product } from "../../schemas/arrays.js";
import { type Block, inThreeAxes, packedBlock } from "./mapping.js";
import type { Character } from "./space.js";

/** A block whose address is set by `allocate`. */
export interface Array3 extends Block {
  address: number;
  readonly doubles: number;
  /** Whether it may differ from one run to the next. */
  readonly varying: boolean;
}

/** Room for four reals to overrun, and for long rows an odd number of cache lines. */
function paddedRow(doubles: number): number {
  const lines = Math.ceil(doubles / 8);
  return doubles < 64 ? 4 * Math.ceil(doubles / 4) : 8 * (lines + 1 - (lines % 2));
}

const inLines = (doubles: number): number => 8 * Math.ceil(doubles / 8);

/** Real values, or complex ones on their way between modes and the grid. */
export function paddedArray(counts: readonly number[], complex: boolean, varying: boolean): Array3 {
  const sizes = inThreeAxes(counts, 1);
  const strides = [2, 2, 2];
  let doubles = 0;
  for (const axis of [2, 1, 0]) {
    if (sizes[axis] === 1) continue;
    strides[axis] = doubles || (complex ? 2 : 1);
    doubles = paddedRow(strides[axis] * sizes[axis]);
  }
  return { address: 0, sizes, strides, doubles: inLines(doubles || 1), varying };
}

export function packedArray(counts: readonly number[], varying: boolean): Array3 {
  const block = packedBlock(counts);
  return { ...block, doubles: inLines(block.sizes[0] * block.strides[0]), varying };
}

export const blockOf = ({ address, sizes, strides }: Block): Block => ({ address, sizes, strides });

/** Room for `width` indices of an array along one axis. It keeps the array's sizes. */
export function tileOf({ sizes, strides, varying }: Array3, axis: number, width: number): Array3 {
  return { ...paddedArray(sizes.with(axis, width), !strides.includes(1), varying), sizes };
}

/** Sets the addresses, from `start` on. `uses` lists the arrays that are needed together, in the order of time. Gives the end. */
export function allocate(uses: readonly (readonly Array3[])[], lasting: ReadonlySet<Array3>, start: number): number {
  let end = start;
  const placed = new Set<Array3>();
  const free: { readonly address: number; readonly doubles: number }[] = [];
  const room = new Map<Array3, number>();
  const place = (array: Array3) => {
    if (placed.has(array)) return;
    placed.add(array);
    const fits = free.findIndex(({ doubles }) => doubles >= array.doubles && doubles <= 2 * array.doubles);
    const [{ address, doubles }] = fits < 0 ? [{ address: end, doubles: array.doubles }] : free.splice(fits, 1);
    if (fits < 0) end += doubles;
    array.address = address;
    room.set(array, doubles);
  };
  for (const array of lasting) place(array);
  const lastUses = new Map(uses.flatMap((arrays, index) => arrays.map((array) => [array, index] as const)));
  for (const [index, arrays] of uses.entries()) {
    for (const array of arrays) place(array);
    for (const array of new Set(arrays)) {
      if (lastUses.get(array) === index && !lasting.has(array))
        free.unshift({ address: array.address, doubles: room.get(array) ?? 0 });
    }
  }
  return end;
}

/** Visits the values of a real block in the order of the grid: its index there, and its address. */
export function forEachPoint(
  block: Block,
  stored: readonly Int32Array[],
  visit: (index: number, address: number) => void,
): void {
  const [is, js, ks] = inThreeAxes(stored, Int32Array.of(0)).map((points, axis) =>
    points.map((point) => (block.sizes[axis] > 1 ? point * block.strides[axis] : 0)),
  );
  let index = 0;
  for (const i of is)
    for (const j of js) for (let k = 0; k < ks.length; k++) visit(index++, block.address + i + j + ks[k]);
}

/** Row-major values with one point along each constant axis, repeated along those to fill a shape. */
export function spread(
  values: Float64Array,
  { complex, constant }: Omit<Character, "parity">,
  shape: readonly number[],
): Float64Array {
  const width = complex ? 2 : 1;
  if (values.length === width * product(shape)) return values;
  const source = packedBlock(shape.map((size, axis) => (constant[axis] ? 1 : size)));
  const all = new Float64Array(width * product(shape));
  forEachPoint(
    source,
    shape.map((size) => new Int32Array(size).map((_, i) => i)),
    (index, address) => {
      all[width * index] = values[(width * address) / 2];
      if (complex) all[2 * index + 1] = values[address + 1];
    },
  );
  return all;
}
