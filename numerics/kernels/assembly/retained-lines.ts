// FFTs along the columns of an array that holds only the retained modes: the first `low` rows are wavenumbers from 0
// up, and the others those below 0. A row is complex values, re and im interleaved, and is moved two columns at a time.
import { high, low } from "./lines";
import { clear } from "./memory";
import { bufferBytes, lengthOf, pairsOf, transform } from "./transform";

function gatherRows(from: usize, stride: usize, rows: usize, to: usize, width: usize, swap: usize): void {
  for (const last = to + rows * width; to < last; from += stride) {
    let column = from;
    const end = to + width;
    do {
      const a = v128.load(column);
      const b = v128.load(column, 16);
      v128.store(to + swap, low(a, b));
      v128.store(to + 16 - swap, high(a, b));
      column += 32;
      to += 32;
    } while (to < end);
  }
}

function scatterRows(to: usize, stride: usize, rows: usize, from: usize, width: usize, swap: usize): void {
  for (const last = from + rows * width; from < last; to += stride) {
    let column = to;
    const end = from + width;
    do {
      const re = v128.load(from + swap);
      const im = v128.load(from + 16 - swap);
      v128.store(column, low(re, im));
      v128.store(column, high(re, im), 16);
      column += 32;
      from += 32;
    } while (from < end);
  }
}

/** The real or imaginary part of p · a + q · b, where `row` holds the complex p and q. */
function combination(row: usize, aRe: v128, aIm: v128, bRe: v128, bIm: v128, imaginary: bool): v128 {
  const p = v128.load64_splat(row);
  const pIm = v128.load64_splat(row, 8);
  const q = v128.load64_splat(row, 16);
  const qIm = v128.load64_splat(row, 24);
  return imaginary
    ? f64x2.add(f64x2.add(f64x2.mul(p, aIm), f64x2.mul(q, bIm)), f64x2.add(f64x2.mul(pIm, aRe), f64x2.mul(qIm, bRe)))
    : f64x2.sub(f64x2.add(f64x2.mul(p, aRe), f64x2.mul(q, bRe)), f64x2.add(f64x2.mul(pIm, aIm), f64x2.mul(qIm, bIm)));
}

/** Multiplies each pair of points k and n − k by its complex 2 × 2 matrix: see ../../flow/engine/walls.ts. */
function mix(data: usize, n: usize, width: usize, matrices: usize): void {
  for (let k: usize = 0; k <= n / 2; k++, matrices += 64) {
    let a = data + k * width;
    let b = k === 0 ? data : data + (n - k) * width;
    for (const end = a + width; a < end; a += 32, b += 32) {
      const aRe = v128.load(a);
      const aIm = v128.load(a, 16);
      const bRe = v128.load(b);
      const bIm = v128.load(b, 16);
      v128.store(b, combination(matrices + 32, aRe, aIm, bRe, bIm, false));
      v128.store(b, combination(matrices + 32, aRe, aIm, bRe, bIm, true), 16);
      v128.store(a, combination(matrices, aRe, aIm, bRe, bIm, false));
      v128.store(a, combination(matrices, aRe, aIm, bRe, bIm, true), 16);
    }
  }
}

/** The inverse transform of `kept` rows of modes to all n rows. `matrices` is 0 on a periodic axis. */
export function expandColumns(
  plan: usize,
  from: usize,
  fromStride: usize,
  to: usize,
  toStride: usize,
  columns: usize,
  kept: usize,
  matrices: usize,
  scratch: usize,
): void {
  const n = lengthOf(plan);
  const lowRows = matrices === 0 ? kept / 2 + 1 : kept;
  for (let column: usize = 0; column < columns; column += 2 * pairsOf(plan)) {
    const width: usize = 32 * min(pairsOf(plan), (columns - column + 1) / 2);
    const negative = scratch + (n - kept + lowRows) * width;
    gatherRows(from + 16 * column, fromStride, lowRows, scratch, width, 16);
    clear(scratch + lowRows * width, negative);
    gatherRows(from + 16 * column + lowRows * fromStride, fromStride, kept - lowRows, negative, width, 16);
    if (matrices !== 0) mix(scratch, n, width, matrices);
    scatterRows(to + 16 * column, toStride, n, transform(plan, scratch, scratch + bufferBytes(plan), width), width, 16);
  }
}

/** The forward transform of n rows to `kept` rows of modes, not normalised. It may work in place. */
export function reduceColumns(
  plan: usize,
  from: usize,
  fromStride: usize,
  to: usize,
  toStride: usize,
  columns: usize,
  kept: usize,
  matrices: usize,
  scratch: usize,
): void {
  const n = lengthOf(plan);
  const lowRows = matrices === 0 ? kept / 2 + 1 : kept;
  for (let column: usize = 0; column < columns; column += 2 * pairsOf(plan)) {
    const width: usize = 32 * min(pairsOf(plan), (columns - column + 1) / 2);
    gatherRows(from + 16 * column, fromStride, n, scratch, width, 0);
    const result = transform(plan, scratch, scratch + bufferBytes(plan), width);
    if (matrices !== 0) mix(result, n, width, matrices);
    const negative = result + (n - kept + lowRows) * width;
    scatterRows(to + 16 * column, toStride, lowRows, result, width, 0);
    scatterRows(to + 16 * column + lowRows * toStride, toStride, kept - lowRows, negative, width, 0);
  }
}
