// In-place FFTs of many lines of a mesh: gather a batch into scratch memory, transform it, scatter it back.
// A batch that lacks lines repeats the last one.
import { bufferBytes, lengthOf, pairsOf, transform } from "./transform";

export function low(a: v128, b: v128): v128 {
  return f64x2.shuffle(a, b, 0, 2);
}

export function high(a: v128, b: v128): v128 {
  return f64x2.shuffle(a, b, 1, 3);
}

function gather(
  first: usize,
  last: usize,
  lineStride: usize,
  n: usize,
  pointStride: usize,
  to: usize,
  width: usize,
  swap: usize,
): void {
  for (let offset: usize = 0; offset < n * pointStride; offset += pointStride) {
    let line = first;
    for (const end = to + width; to < end; to += 32, line += 2 * lineStride) {
      const a = v128.load(line + offset);
      const b = v128.load(min(line + lineStride, last) + offset);
      v128.store(to + swap, low(a, b));
      v128.store(to + 16 - swap, high(a, b));
    }
  }
}

function scatter(
  first: usize,
  last: usize,
  lineStride: usize,
  n: usize,
  pointStride: usize,
  from: usize,
  width: usize,
  swap: usize,
  scale: f64,
): void {
  const scales = f64x2.splat(scale);
  for (let offset: usize = 0; offset < n * pointStride; offset += pointStride) {
    let line = first;
    for (const end = from + width; from < end; from += 32, line += 2 * lineStride) {
      const re = f64x2.mul(scales, v128.load(from + swap));
      const im = f64x2.mul(scales, v128.load(from + 16 - swap));
      v128.store(line + offset, low(re, im));
      v128.store(min(line + lineStride, last) + offset, high(re, im));
    }
  }
}

/** Complex lines, whose points are [re, im]. The result is multiplied by `scale`. */
export function transformLines(
  plan: usize,
  data: usize,
  lines: usize,
  lineStride: usize,
  pointStride: usize,
  inverse: bool,
  scale: f64,
  scratch: usize,
): void {
  const n = lengthOf(plan);
  const last = data + (lines - 1) * lineStride;
  const swap: usize = inverse ? 16 : 0;
  for (let line: usize = 0; line < lines; line += 2 * pairsOf(plan)) {
    const width: usize = 32 * min(pairsOf(plan), (lines - line + 1) / 2);
    const first = data + line * lineStride;
    gather(first, last, lineStride, n, pointStride, scratch, width, swap);
    const result = transform(plan, scratch, scratch + bufferBytes(plan), width);
    scatter(first, last, lineStride, n, pointStride, result, width, swap, scale);
  }
}

// Real lines go four to a pair: z = a + ic in one lane, and b + id in the other. They are contiguous, and have room
// for floor(n/2) + 1 modes, so that moving two points at a time may overrun an odd n.

function gatherReal(a: usize, b: usize, n: usize, to: usize, width: usize): void {
  for (let offset: usize = 0; offset < 8 * n; offset += 16, to += 2 * width) {
    const fromA = v128.load(a + offset);
    const fromB = v128.load(b + offset);
    v128.store(to, low(fromA, fromB));
    v128.store(to + width, high(fromA, fromB));
  }
}

function scatterReal(a: usize, b: usize, n: usize, from: usize, width: usize, scale: f64): void {
  const scales = f64x2.splat(scale);
  for (let offset: usize = 0; offset < 8 * n; offset += 16, from += 2 * width) {
    const even = f64x2.mul(scales, v128.load(from));
    const odd = f64x2.mul(scales, v128.load(from + width));
    v128.store(a + offset, low(even, odd));
    v128.store(b + offset, high(even, odd));
  }
}

/** A(k) = (Z(k) + Z*(n − k)) / 2 and C(k) = (Z(k) − Z*(n − k)) / 2i. */
export function separate(
  a: usize,
  b: usize,
  c: usize,
  d: usize,
  n: usize,
  modes: usize,
  from: usize,
  width: usize,
  scale: f64,
): void {
  const half = f64x2.splat(scale / 2);
  for (let k: usize = 0; k < modes; k++) {
    const point = from + k * width;
    const mirror = k === 0 ? from : from + (n - k) * width;
    const re = f64x2.mul(half, v128.load(point));
    const im = f64x2.mul(half, v128.load(point, 16));
    const mirrorRe = f64x2.mul(half, v128.load(mirror));
    const mirrorIm = f64x2.mul(half, v128.load(mirror, 16));
    const secondRe = f64x2.add(im, mirrorIm);
    const secondIm = f64x2.sub(mirrorRe, re);
    v128.store(d + 16 * k, high(secondRe, secondIm));
    v128.store(c + 16 * k, low(secondRe, secondIm));
    const firstRe = f64x2.add(re, mirrorRe);
    const firstIm = f64x2.sub(im, mirrorIm);
    v128.store(b + 16 * k, high(firstRe, firstIm));
    v128.store(a + 16 * k, low(firstRe, firstIm));
  }
}

/** Z(k) = A(k) + iC(k) and Z(n − k) = A*(k) + iC*(k), stored with re and im exchanged. Modes 0 and n/2 are real. */
export function join(a: usize, b: usize, c: usize, d: usize, n: usize, modes: usize, to: usize, width: usize): void {
  for (let k: usize = 0; k < modes; k++) {
    const fromA = v128.load(a + 16 * k);
    const fromB = v128.load(b + 16 * k);
    const fromC = v128.load(c + 16 * k);
    const fromD = v128.load(d + 16 * k);
    const firstRe = low(fromA, fromB);
    const secondRe = low(fromC, fromD);
    const point = to + k * width;
    if (k === 0 || k * 2 === n) {
      v128.store(point, firstRe, 16);
      v128.store(point, secondRe);
    } else {
      const firstIm = high(fromA, fromB);
      const secondIm = high(fromC, fromD);
      const mirror = to + (n - k) * width;
      v128.store(point, f64x2.sub(firstRe, secondIm), 16);
      v128.store(point, f64x2.add(firstIm, secondRe));
      v128.store(mirror, f64x2.add(firstRe, secondIm), 16);
      v128.store(mirror, f64x2.sub(secondRe, firstIm));
    }
  }
}

export function lineAt(data: usize, line: usize, lines: usize, lineStride: usize): usize {
  return data + min(line, lines - 1) * lineStride;
}

/** Real lines to their modes 0 … floor(n/2), times `scale`; or with `inverse`, back. */
export function transformRealLines(
  plan: usize,
  data: usize,
  lines: usize,
  lineStride: usize,
  inverse: bool,
  scale: f64,
  scratch: usize,
): void {
  const n = lengthOf(plan);
  for (let first: usize = 0; first < lines; first += 4 * pairsOf(plan)) {
    const pairs = min(pairsOf(plan), (lines - first + 3) / 4);
    const width = pairs * 32;
    for (let pair: usize = 0; pair < pairs; pair++) {
      const a = lineAt(data, first + 4 * pair, lines, lineStride);
      const b = lineAt(data, first + 4 * pair + 1, lines, lineStride);
      const c = lineAt(data, first + 4 * pair + 2, lines, lineStride);
      const d = lineAt(data, first + 4 * pair + 3, lines, lineStride);
      const to = scratch + 32 * pair;
      if (inverse) {
        join(a, b, c, d, n, n / 2 + 1, to, width);
      } else {
        gatherReal(a, b, n, to, width);
        gatherReal(c, d, n, to + 16, width);
      }
    }
    const result = transform(plan, scratch, scratch + bufferBytes(plan), width);
    for (let pair: usize = 0; pair < pairs; pair++) {
      const a = lineAt(data, first + 4 * pair, lines, lineStride);
      const b = lineAt(data, first + 4 * pair + 1, lines, lineStride);
      const c = lineAt(data, first + 4 * pair + 2, lines, lineStride);
      const d = lineAt(data, first + 4 * pair + 3, lines, lineStride);
      const from = result + 32 * pair;
      if (inverse) {
        scatterReal(c, d, n, from, width, scale);
        scatterReal(a, b, n, from + 16, width, scale);
      } else {
        separate(a, b, c, d, n, n / 2 + 1, from, width, scale);
      }
    }
  }
}
