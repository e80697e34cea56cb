// Where the tables of an FFT of n points lie in its plan. A factor is stored as an element, the same for both lines.
import { alignBytes } from "../kernels/kernels.js";
import { ELEMENT_BYTES } from "./code/complex.js";
import { nextSmoothLength, radicesOf } from "./radices.js";

export interface PlanLayout {
  readonly n: number;
  /** The length of the passes: n, or that of Bluestein's convolution. */
  readonly size: number;
  readonly radices: readonly number[];
  /** Byte offsets: of the first pass's groups with their digits reversed, and of each pass's twiddles. */
  readonly reversed: number;
  readonly twiddles: readonly number[];
  /** Of Bluestein's chirp and of its filter's spectrum. */
  readonly chirp: number;
  readonly filter: number;
  /** Of exp(iπk/2n), which only plans for sines and cosines hold. */
  readonly quarterTurns: number;
  /** For a lone real line, if n allows: a plan for n/4, and two elements of ω^(rk), r = 0 … 3, for each k < n/4. */
  readonly lone?: { readonly layout: PlanLayout; readonly plan: number; readonly twiddles: number };
  readonly bytes: number;
  /** The pairs of complex lines in a batch. A batch of real lines has half as many pairs, of four lines each. */
  readonly pairs: number;
  readonly realPairs: number;
  /** The work buffer of a batch of real lines, and the scratch memory that any batch needs. */
  readonly realBytes: number;
  readonly scratchBytes: number;
}

const SHORTEST_LONE = 64;

/** A batch should fit the first-level cache. */
const BATCH_BYTES = 32768;

/** Two pairs of neighbouring columns fill a cache line. A very long line is batched least, to save memory. */
const batchPairs = (size: number): number =>
  size > 2 ** 14 ? 1 : Math.min(8, 2 * Math.max(1, Math.floor(BATCH_BYTES / (2 * ELEMENT_BYTES * size))));

/** The work buffer of a batch. One spare point takes the overrun of an odd real line, and keeps buffers from sharing cache sets. */
export const workBytes = ({ n, size }: Pick<PlanLayout, "n" | "size">, pairs: number): number =>
  alignBytes(ELEMENT_BYTES * pairs * (size === n ? n + 1 : 2 * size));

export function layOutPlan(n: number, withQuarterTurns = false, withLone = !withQuarterTurns): PlanLayout {
  const size = radicesOf(n) ? n : nextSmoothLength(2 * n - 1);
  const radices = size === 1 ? [1] : (radicesOf(size) ?? []);
  let end = alignBytes((4 * size) / radices[0]);
  const take = (factors: number) => {
    end += ELEMENT_BYTES * factors;
    return end - ELEMENT_BYTES * factors;
  };
  let groups = size;
  const twiddles = radices.slice(0, -1).map((radix) => {
    groups /= radix;
    return take(groups * (radix - 1));
  });
  const [chirp, filter] = [n, size].map((factors) => take(size === n ? 0 : factors));
  const quarterTurns = take(withQuarterTurns ? n : 0);
  const quarter =
    withLone && size === n && n % 4 === 0 && n >= SHORTEST_LONE ? layOutPlan(n / 4, false, false) : undefined;
  const lone = quarter && { layout: quarter, plan: take(quarter.bytes / ELEMENT_BYTES), twiddles: take(n / 2) };
  const pairs = batchPairs(size);
  const realPairs = Math.ceil(pairs / 2);
  const realBytes = workBytes({ n, size }, realPairs);
  return {
    ...{ n, size, radices, reversed: 0, twiddles, chirp, filter, quarterTurns, lone, bytes: alignBytes(end) },
    ...{ pairs, realPairs, realBytes, scratchBytes: 2 * realBytes },
  };
}
