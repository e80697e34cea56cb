// A plan is a block of bytes that the kernels read wherever it is copied. Its 32-bit words:
//   0 the length n          1 the length of the passes: n, or that of Bluestein's convolution     2 the number of passes
//   3 the chirp's offset    4 the offset of the chirp filter's spectrum
//   5 the bytes of each of the two scratch buffers     6 the pairs of lines in a batch
//   7… for each pass, its radix and its twiddles' offset
import { alignBytes, createKernelMemory, kernelsFor } from "../kernels/kernels.js";
import { nextSmoothLength, radicesOf } from "./radices.js";
import { chirp, chirpFilter, unitRoot } from "./roots.js";

export interface Plan {
  readonly bytes: Uint8Array;
  /** The scratch memory that a thread needs to run it. */
  readonly scratchBytes: number;
}

/** Both buffers of a batch should stay in the first-level cache. */
const CACHE_BYTES = 32768;

const passLength = (n: number): number => (radicesOf(n) ? n : nextSmoothLength(2 * n - 1));

/** Two pairs of neighbouring columns fill a cache line. A very long line is batched least, to save memory. */
const batchPairs = (size: number): number =>
  size > 2 ** 14 ? 1 : Math.min(8, 2 * Math.max(1, Math.floor(CACHE_BYTES / (128 * size))));

/** One spare point takes the overrun of an odd real line, and keeps the two buffers from sharing cache sets. */
const bufferBytes = (size: number): number => alignBytes(32 * batchPairs(size) * (size + 1));

/** An upper bound on a plan's bytes, and its scratch bytes, without making it. */
export function planFootprint(n: number): { readonly planBytes: number; readonly scratchBytes: number } {
  const size = passLength(n);
  return { planBytes: alignBytes(512 + 16 * (size === n ? n : n + 2 * size)), scratchBytes: 2 * bufferBytes(size) };
}

/** ω^(pk) for each group p ≥ 1 and each output k ≥ 1 of a pass, with ω = exp(−2πi/length). */
function twiddles(length: number, radix: number): Float64Array {
  const values = new Float64Array(2 * (length / radix - 1) * (radix - 1));
  for (let p = 1, at = 0; p < length / radix; p++) {
    for (let k = 1; k < radix; k++, at += 2) [values[at], values[at + 1]] = unitRoot(-p * k, length);
  }
  return values;
}

function spectrumOf(line: Float64Array): Float64Array {
  const { bytes, scratchBytes } = planFor(line.length / 2);
  const data = alignBytes(bytes.length);
  const scratch = alignBytes(data + line.byteLength);
  const memory = createKernelMemory(scratch + scratchBytes);
  const values = new Float64Array(memory.buffer, data, line.length);
  new Uint8Array(memory.buffer).set(bytes);
  values.set(line);
  kernelsFor(memory).transformLines(0, data, 1, 0, 16, false, 1, scratch);
  return values;
}

function createPlan(n: number): Plan {
  const size = passLength(n);
  const radices = radicesOf(size) ?? [];
  const { planBytes, scratchBytes } = planFootprint(n);
  const bytes = new Uint8Array(planBytes);
  let end = alignBytes(4 * (7 + 2 * radices.length));
  const append = (table: Float64Array) => {
    new Float64Array(bytes.buffer, end).set(table);
    end += table.byteLength;
    return end - table.byteLength;
  };

  const chirpValues = size === n ? undefined : chirp(n);
  const bluestein = chirpValues ? [append(chirpValues), append(spectrumOf(chirpFilter(chirpValues, size)))] : [0, 0];
  const words = [n, size, radices.length, ...bluestein, bufferBytes(size), batchPairs(size)];
  let length = size;
  for (const radix of radices) {
    words.push(radix, append(twiddles(length, radix)));
    length /= radix;
  }
  new Uint32Array(bytes.buffer).set(words);
  return { bytes, scratchBytes };
}

const CACHED_PLANS = 16;
const plans = new Map<number, Plan>();

export function planFor(n: number): Plan {
  const plan = plans.get(n) ?? createPlan(n);
  if (!plans.has(n) && plans.size === CACHED_PLANS) plans.clear();
  plans.set(n, plan);
  return plan;
}
