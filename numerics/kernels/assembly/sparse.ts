// Sparse matrices and vectors of complex values, each value one SIMD pair. A matrix lies as linear/stored-rows.ts puts it.

const COMPLEX = 1;
const HAS_EMPTY_ROWS = 2;

function timesI(z: v128): v128 {
  return f64x2.mul(f64x2.shuffle(z, z, 1, 0), f64x2(-1, 1));
}

/** The value of the entry at `at`, times its element of a vector. */
function term(at: usize, vector: usize): v128 {
  return f64x2.mul(v128.load64_splat(at, 4), v128.load(vector + load<u32>(at)));
}

function multiplyReal(at: usize, last: usize, from: usize, to: usize): void {
  while (at < last) {
    const target = to + load<u32>(at);
    const bytes = load<u32>(at, 4);
    at += 8;
    const end = at + bytes;
    let first = term(at, from);
    at += 12;
    if (at < end) {
      let second = term(at, from);
      at += 12;
      // An odd number of entries.
      if (bytes & 4) {
        first = f64x2.add(first, term(at, from));
        at += 12;
      }
      for (; at < end; at += 24) {
        first = f64x2.add(first, term(at, from));
        second = f64x2.add(second, f64x2.mul(v128.load64_splat(at, 16), v128.load(from + load<u32>(at, 12))));
      }
      first = f64x2.add(first, second);
    }
    v128.store(target, first);
  }
}

function multiplyComplex(at: usize, last: usize, from: usize, to: usize): void {
  while (at < last) {
    const target = to + load<u32>(at);
    const end = at + 8 + load<u32>(at, 4);
    let re = f64x2(0, 0);
    let im = re;
    for (at += 8; at < end; at += 20) {
      const x = v128.load(from + load<u32>(at));
      re = f64x2.add(re, f64x2.mul(v128.load64_splat(at, 4), x));
      im = f64x2.add(im, f64x2.mul(v128.load64_splat(at, 12), x));
    }
    v128.store(target, f64x2.add(re, timesI(im)));
  }
}

/** As multiplyRows of linear/sparse-rows.ts. `to` may be `from`, if no row is empty. */
export function multiplySparse(matrix: usize, from: usize, to: usize): void {
  const last = matrix + load<u32>(matrix);
  const flags = load<u32>(matrix, 12);
  if (flags & HAS_EMPTY_ROWS) {
    for (let at = to, end = to + (load<u32>(matrix, 4) << 4); at < end; at += 16) v128.store(at, f64x2(0, 0));
  }
  if (flags & COMPLEX) multiplyComplex(matrix + 16, last, from, to);
  else multiplyReal(matrix + 16, last, from, to);
}

/**
 * Copies `count` values from runs, each of which a table gives as its address less `shift` and its bytes. Those whose
 * address has its lowest bit set are divided by i.
 */
export function gatherValues(table: usize, count: usize, shift: usize, to: usize): void {
  const signs = f64x2(1, -1);
  for (const last = to + (count << 4); to < last; table += 8) {
    const address = load<usize>(table);
    const end = to + load<usize>(table, 4);
    let from = (address & ~1) + shift;
    if (address & 1) {
      for (; to < end; to += 16, from += 16) {
        const value = v128.load(from);
        v128.store(to, f64x2.mul(f64x2.shuffle(value, value, 1, 0), signs));
      }
    } else for (; to < end; to += 16, from += 16) v128.store(to, v128.load(from));
  }
}

/** The inverse of gatherValues. Gives the sum of the squares. */
export function scatterValues(table: usize, count: usize, from: usize): f64 {
  let squares = f64x2(0, 0);
  for (const last = from + (count << 4); from < last; table += 8) {
    const address = load<usize>(table);
    for (let to = address & ~1, end = from + load<usize>(table, 4); from < end; from += 16, to += 16) {
      const value = v128.load(from);
      squares = f64x2.add(squares, f64x2.mul(value, value));
      v128.store(to, address & 1 ? timesI(value) : value);
    }
  }
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
}

/** to = weight · from, or with `adding` to + weight · from. */
export function addScaled(to: usize, from: usize, count: usize, weight: f64, adding: bool): void {
  const factor = f64x2.splat(weight);
  const end = to + (count << 4);
  if (adding)
    for (; to < end; to += 16, from += 16) v128.store(to, f64x2.add(v128.load(to), f64x2.mul(factor, v128.load(from))));
  else for (; to < end; to += 16, from += 16) v128.store(to, f64x2.mul(factor, v128.load(from)));
}

/** Two calls of addScaled in one sweep, so that both vectors are fetched at once. */
export function sumScaled(to: usize, count: usize, a: f64, first: usize, b: f64, second: usize, adding: bool): void {
  const firstWeight = f64x2.splat(a);
  const secondWeight = f64x2.splat(b);
  for (const end = to + (count << 4); to < end; to += 16, first += 16, second += 16) {
    let sum = f64x2.mul(firstWeight, v128.load(first));
    if (adding) sum = f64x2.add(v128.load(to), sum);
    v128.store(to, f64x2.add(sum, f64x2.mul(secondWeight, v128.load(second))));
  }
}
