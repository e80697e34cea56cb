// The forward FFT of a batch of lines, in scratch memory. Point j of the batch is `width` bytes: for each pair of
// lines [re₀ re₁ | im₀ im₁]. The plan's layout is given in ../../fft/plan.ts.
import { pass } from "./generated/butterflies";

function planWord(plan: usize, index: usize): usize {
  return load<u32>(plan + 4 * index);
}

export function lengthOf(plan: usize): usize {
  return planWord(plan, 0);
}

/** The size of each of the two scratch buffers. */
export function bufferBytes(plan: usize): usize {
  return planWord(plan, 5);
}

/** How many pairs of lines make a batch. */
export function pairsOf(plan: usize): usize {
  return planWord(plan, 6);
}

function stockham(plan: usize, from: usize, to: usize, width: usize): usize {
  let groups = planWord(plan, 1);
  let run = width;
  for (let i: usize = 0; i < planWord(plan, 2); i++) {
    const radix = planWord(plan, 7 + 2 * i);
    groups /= radix;
    pass(i32(radix), from, to, run, groups, plan + planWord(plan, 8 + 2 * i));
    run *= radix;
    const result = to;
    to = from;
    from = result;
  }
  return from;
}

/** Multiplies point j by factor j. `swapIn` and `swapOut` are 16 to exchange re and im before or after, else 0. */
function multiply(data: usize, points: usize, width: usize, factors: usize, swapIn: usize, swapOut: usize): void {
  for (const end = factors + 16 * points; factors < end; factors += 16) {
    const cos = v128.load64_splat(factors);
    const sin = v128.load64_splat(factors, 8);
    for (const pointEnd = data + width; data < pointEnd; data += 32) {
      const re = v128.load(data + swapIn);
      const im = v128.load(data + 16 - swapIn);
      v128.store(data + swapOut, f64x2.sub(f64x2.mul(re, cos), f64x2.mul(im, sin)));
      v128.store(data + 16 - swapOut, f64x2.add(f64x2.mul(re, sin), f64x2.mul(im, cos)));
    }
  }
}

/**
 * Transforms the batch at `data`, using `spare` too, and gives whichever of the two holds the result. Exchanging re
 * and im before and after makes it the inverse transform.
 */
export function transform(plan: usize, data: usize, spare: usize, width: usize): usize {
  const n = lengthOf(plan);
  const size = planWord(plan, 1);
  if (size === n) return stockham(plan, data, spare, width);

  // Bluestein: X(k) = c(k) Σ x(j) c(j) c*(k − j) with c(j) = exp(−iπ j²/n), a convolution of any length ≥ 2n − 1.
  const chirp = plan + planWord(plan, 3);
  multiply(data, n, width, chirp, 0, 0);
  memory.fill(data + n * width, 0, (size - n) * width);
  const spectrum = stockham(plan, data, spare, width);
  multiply(spectrum, size, width, plan + planWord(plan, 4), 0, 16);
  const result = stockham(plan, spectrum, data + spare - spectrum, width);
  multiply(result, n, width, chirp, 16, 0);
  return result;
}
