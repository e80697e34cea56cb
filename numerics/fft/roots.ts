/**
 * cos and sin of 2π · numerator / denominator, for whole numbers. The angle is reduced to the first octant exactly,
 * so the error stays at one rounding and symmetric roots are exactly symmetric.
 */
export function unitRoot(numerator: number, denominator: number): [cos: number, sin: number] {
  // In eighths of a turn, the angle is k / denominator.
  let k = 8 * (((numerator % denominator) + denominator) % denominator);
  const below = k > 4 * denominator;
  if (below) k = 8 * denominator - k;
  const left = k > 2 * denominator;
  if (left) k = 4 * denominator - k;
  const steep = k > denominator;
  if (steep) k = 2 * denominator - k;
  const angle = (Math.PI / 4) * (k / denominator);
  const [near, far] = k === denominator ? [Math.SQRT1_2, Math.SQRT1_2] : [Math.cos(angle), Math.sin(angle)];
  const [cos, sin] = steep ? [far, near] : [near, far];
  return [left ? -cos : cos, below ? -sin : sin];
}

/** Bluestein's chirp c(j) = exp(−iπ j²/n), for j < n, re and im interleaved. */
export function chirp(n: number): Float64Array {
  const values = new Float64Array(2 * n);
  // j² is kept modulo 2n, where it is exact.
  for (let j = 0, square = 0; j < n; square = (square + 2 * j + 1) % (2 * n), j++)
    values.set(unitRoot(-square, 2 * n), 2 * j);
  return values;
}

/** The conjugate chirp at lags −(n−1) … n−1, wrapped onto `size` points and divided by `size`. */
export function chirpFilter(chirpValues: Float64Array, size: number): Float64Array {
  const filter = new Float64Array(2 * size);
  for (let j = 0; 2 * j < chirpValues.length; j++) {
    for (const at of [j, (size - j) % size]) {
      filter[2 * at] = chirpValues[2 * j] / size;
      filter[2 * at + 1] = -chirpValues[2 * j + 1] / size;
    }
  }
  return filter;
}

/** The signed wavenumber at an index in FFT order. The Nyquist mode is +n/2. */
export const wavenumber = (index: number, n: number): number => (2 * index <= n ? index : index - n);
