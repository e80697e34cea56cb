// Products of real fields, four rows or more at a time: to the grid along the last axis, multiply, and back, all in the
// first-level cache. The recipe's layout is given in ../../flow/engine/recipe.ts.
import { join, lineAt, separate } from "./lines";
import { clear } from "./memory";
import { bufferBytes, lengthOf, pairsOf, transform } from "./transform";

/** The buffers' addresses come first in the scratch memory. */
const TABLE_BYTES: usize = 64;

function multiply(to: usize, a: usize, b: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 32) {
    v128.store(to + at, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    v128.store(to + at, f64x2.mul(v128.load(a + at, 16), v128.load(b + at, 16)), 16);
  }
}

function addProduct(to: usize, a: usize, b: usize, bytes: usize, factor: f64): void {
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < bytes; at += 16) {
    const product = f64x2.mul(factors, f64x2.mul(v128.load(a + at), v128.load(b + at)));
    v128.store(to + at, f64x2.add(v128.load(to + at), product));
  }
}

/** The largest Σ weight · |field| at any point. */
function largestSum(table: usize, inputs: usize, weights: usize, sums: usize, bytes: usize): f64 {
  let largest = f64x2.splat(0);
  clear(sums, sums + bytes);
  for (let input: usize = 0; input < inputs; input++) {
    const values: usize = load<u32>(table + 4 * input);
    const weight = v128.load64_splat(weights + 8 * input);
    for (let at: usize = 0; at < bytes; at += 16) {
      const sum = f64x2.add(v128.load(sums + at), f64x2.mul(weight, f64x2.abs(v128.load(values + at))));
      v128.store(sums + at, sum);
      largest = f64x2.pmax(largest, sum);
    }
  }
  return max(f64x2.extract_lane(largest, 0), f64x2.extract_lane(largest, 1));
}

/**
 * Replaces `count` rows of the inputs, each with `modes` modes, by the same rows of the products, times `scale`. With
 * `weights`, one for each input, it gives the largest weighted sum of the inputs' magnitudes.
 */
export function multiplyRows(
  plan: usize,
  recipe: usize,
  rows: usize,
  count: usize,
  rowStride: usize,
  fieldStride: usize,
  modes: usize,
  scale: f64,
  weights: usize,
  scratch: usize,
): f64 {
  const n = lengthOf(plan);
  const inputs: usize = load<u32>(recipe);
  const products: usize = load<u32>(recipe, 4);
  const mostPairs = max<usize>(1, pairsOf(plan) / 2);
  let largest: f64 = 0;
  for (let first: usize = 0; first < count; first += 4 * mostPairs) {
    const pairs = min(mostPairs, (count - first + 3) / 4);
    const width = pairs * 32;
    let spare = scratch + TABLE_BYTES;
    let fresh = spare + bufferBytes(plan);
    for (let input: usize = 0; input < inputs; input++, fresh += bufferBytes(plan)) {
      for (let pair: usize = 0, row = first; pair < pairs; pair++, row += 4) {
        const field = rows + input * fieldStride;
        const a = lineAt(field, row, count, rowStride);
        const b = lineAt(field, row + 1, count, rowStride);
        const c = lineAt(field, row + 2, count, rowStride);
        join(a, b, c, lineAt(field, row + 3, count, rowStride), n, modes, fresh + 32 * pair, width);
      }
      if (modes * 2 <= n) clear(fresh + modes * width, fresh + (n + 1 - modes) * width);
      const values = transform(plan, fresh, spare, width);
      store<u32>(scratch + 4 * input, values);
      spare = fresh + spare - values;
    }
    if (weights !== 0) largest = max(largest, largestSum(scratch, inputs, weights, fresh, n * width));

    for (let product: usize = 0, word = recipe + 8; product < products; product++) {
      const terms = load<i32>(word);
      word += 4;
      for (let term = 0; term < terms; term++, word += 12) {
        const a: usize = load<u32>(scratch + 4 * load<u32>(word));
        const b: usize = load<u32>(scratch + 4 * load<u32>(word, 4));
        if (term === 0) multiply(fresh, a, b, n * width);
        else addProduct(fresh, a, b, n * width, f64(load<i32>(word, 8)));
      }
      const result = transform(plan, fresh, spare, width);
      for (let pair: usize = 0, row = first; pair < pairs; pair++, row += 4) {
        const field = rows + product * fieldStride;
        const a = lineAt(field, row, count, rowStride);
        const b = lineAt(field, row + 1, count, rowStride);
        const c = lineAt(field, row + 2, count, rowStride);
        // The inverse transform left re and im exchanged, and with them the two pairs of rows.
        separate(c, lineAt(field, row + 3, count, rowStride), a, b, n, modes, result + 32 * pair, width, scale);
      }
    }
  }
  return largest;
}
