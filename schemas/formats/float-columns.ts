// Decodes stored floats into float64 columns. The loops here set the speed of reading.
import { endianness } from "node:os";
import { unzeroed } from "../arrays.js";
import { InputError } from "../errors.js";
import { formatCount } from "../wording.js";
import type { BinaryFile } from "./binary-file.js";
import { runsOf } from "./catalog-format.js";

/** A run of particles in a file, each a row of bytes. */
export interface Rows {
  /** The byte at which the first row starts. */
  readonly offset: number;
  /** The bytes of one row. */
  readonly stride: number;
  /** The bytes of one number: 4 or 8. */
  readonly width: number;
  readonly littleEndian: boolean;
  /** How many particles of the file come before these. */
  readonly first: number;
  readonly count: number;
}

export type Vectors = readonly [Float64Array, Float64Array, Float64Array];

/** So much is read at a time: it is still in the processor's cache when it is decoded. */
const SLICE_BYTES = 2 ** 18;

function* slicesOf(file: BinaryFile, { offset, stride, count }: Rows) {
  for (const run of runsOf(count, Math.floor(SLICE_BYTES / stride))) {
    yield { ...run, view: file.read(offset + run.first * stride, run.count * stride) };
  }
}

/** The numbers of some rows: those of row i start at `values[start + i * step]`. */
interface Floats {
  readonly values: Float32Array | Float64Array;
  readonly start: number;
  readonly step: number;
}

/** Rearranges a slice in place, so that a typed array can read it: that is twice as fast as a DataView. */
function asFloats({ buffer, byteLength }: DataView, { stride, width, littleEndian }: Rows, skip = 0): Floats {
  const [count, step] = [byteLength / stride, Math.floor(stride / width)];
  const aligned = step * width;
  const bytes = Buffer.from(buffer, 0, count * aligned);
  if (aligned < stride) {
    const all = new Uint8Array(buffer);
    for (let i = 1; i < count; i++) all.copyWithin(i * aligned, i * stride, i * stride + aligned);
  }
  if (littleEndian !== (endianness() === "LE")) bytes[width === 4 ? "swap32" : "swap64"]();
  const values = width === 4 ? new Float32Array(buffer, 0, count * step) : new Float64Array(buffer, 0, count * step);
  return { values, start: skip / width, step };
}

/** Gives the sum of the values, which is finite only if they all are. */
function decodeVectors(
  { values, start, step }: Floats,
  divisor: number,
  x: Float64Array,
  y: Float64Array,
  z: Float64Array,
): number {
  const divides = divisor !== 1;
  let sum = 0;
  for (let i = 0, at = start, count = x.length; i < count; i++, at += step) {
    const a = values[at];
    const b = values[at + 1];
    const c = values[at + 2];
    // Not a product with the inverse, which would move particles off cell edges by a rounding error.
    x[i] = divides ? a / divisor : a;
    y[i] = divides ? b / divisor : b;
    z[i] = divides ? c / divisor : c;
    sum += a + b + c;
  }
  return sum;
}

function decodeScalars({ values, step }: Floats, column: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < column.length; i++) {
    column[i] = values[i * step];
    sum += column[i];
  }
  return sum;
}

export function refuseNonFinite(
  path: string,
  first: number,
  names: readonly string[],
  columns: readonly Float64Array[],
) {
  for (let i = 0; i < columns[0].length; i++) {
    const bad = columns.findIndex((column) => !Number.isFinite(column[i]));
    if (bad < 0) continue;
    throw new InputError(
      `${path}: particle ${formatCount(first + i + 1)} (counting from 1) has ${names[bad]} = ${columns[bad][i]}.`,
      "Remove the particle, or correct the program that wrote the file.",
    );
  }
}

export interface VectorOptions {
  /** Of the three components, for messages. */
  readonly names: readonly string[];
  readonly divisor: number;
  /** The bytes in a row before its three floats. */
  readonly skip?: number;
  /** Sees the bytes of each slice of rows, and how many particles of the file come before it. */
  readonly check?: (view: DataView, first: number) => void;
}

/** Three floats from each row, as fresh columns. */
export function readVectors(file: BinaryFile, rows: Rows, { names, divisor, skip = 0, check }: VectorOptions): Vectors {
  const [x, y, z] = [unzeroed(rows.count), unzeroed(rows.count), unzeroed(rows.count)];
  for (const { view, first, count } of slicesOf(file, rows)) {
    check?.(view, rows.first + first);
    const end = first + count;
    const slice: Vectors = [x.subarray(first, end), y.subarray(first, end), z.subarray(first, end)];
    if (!Number.isFinite(decodeVectors(asFloats(view, rows, skip), divisor, ...slice))) {
      refuseNonFinite(file.path, rows.first + first, names, slice);
    }
  }
  return [x, y, z];
}

/** Triples that are in memory, as fresh columns. `first` particles of their `place` come before them. */
export function splitVectors(
  values: Float32Array | Float64Array,
  { place, first, names, divisor }: Pick<VectorOptions, "names" | "divisor"> & { place: string; first: number },
): Vectors {
  const count = values.length / 3;
  const columns: Vectors = [unzeroed(count), unzeroed(count), unzeroed(count)];
  if (!Number.isFinite(decodeVectors({ values, start: 0, step: 3 }, divisor, ...columns))) {
    refuseNonFinite(place, first, names, columns);
  }
  return columns;
}

/** One float from each row, as a fresh column. */
export function readScalars(file: BinaryFile, rows: Rows, name: string): Float64Array {
  const values = unzeroed(rows.count);
  for (const { view, first, count } of slicesOf(file, rows)) {
    const slice = values.subarray(first, first + count);
    if (!Number.isFinite(decodeScalars(asFloats(view, rows), slice))) {
      refuseNonFinite(file.path, rows.first + first, [name], [slice]);
    }
  }
  return values;
}
