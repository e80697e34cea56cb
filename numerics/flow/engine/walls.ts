// Sine and cosine transforms of n points by one complex FFT of n points (Makhoul 1980). With the stored coefficients
// g, σ = +1 for cosines and −1 for sines, and w(k) = exp(iπk/2n), the FFT's modes are
//   V(k) = w(k) g(k) + σ w*(n − k) g(n − k),    and back    g(k) = (w*(k) V(k) + σ w(k) V(n − k)) / 2.
// Its points are the grid's even ones rising and then the odd ones falling, the latter times σ. Products need not know.
import { unitRoot } from "../../fft/roots.js";

export const mixingBytes = (n: number): number => 64 * (Math.floor(n / 2) + 1);

/** For k = 0 … floor(n/2), the complex 2 × 2 matrix on points k and n − k. */
export function mixingMatrices(n: number, odd: boolean, inverse: boolean): Float64Array {
  const sigma = odd ? -1 : 1;
  const matrices = new Float64Array(mixingBytes(n) / 8);
  matrices[0] = odd ? 0 : 1;
  for (let k = 1; 2 * k <= n; k++) {
    const [c, s] = unitRoot(k, 4 * n);
    // w(n − k) = s + ic. The inverse runs with re and im exchanged, which conjugates its matrix.
    const entries = inverse
      ? [c, -s, sigma * s, sigma * c, sigma * c, sigma * s, s, -c]
      : [c, -s, sigma * c, sigma * s, sigma * s, sigma * c, s, -c].map((value) => value / 2);
    matrices.set(entries, 8 * k);
  }
  return matrices;
}

/** The FFT's point that holds grid point j, and whether a sine series has the opposite sign there. */
export const wallPoint = (j: number, n: number): readonly [point: number, flipped: boolean] =>
  j % 2 === 0 ? [j / 2, false] : [n - (j + 1) / 2, true];
