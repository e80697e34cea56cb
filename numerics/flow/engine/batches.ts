// How many lines a flow's kernels transform together. Long loops, and one kernel for a whole row, gain more than a buffer
// loses by overflowing into the second-level cache.
import type { Triple } from "../../../schemas/particles.js";
import { ELEMENT_BYTES } from "../../fft/code/complex.js";
import type { PlanLayout } from "../../fft/plan-layout.js";

/** The most for one buffer. Rows need one for each input, and one more. */
const BYTES = { columns: 96 * 1024, rows: 32 * 1024 };
const MOST_ROW_PAIRS = 16;

/** The fewest equal batches, each of whole cache lines. */
function columnPairs({ size, pairs }: PlanLayout, columns: number): number {
  const most = 2 * Math.floor(BYTES.columns / (2 * ELEMENT_BYTES * size));
  if (most <= pairs) return pairs;
  const batches = Math.ceil(columns / (2 * most));
  return 2 * Math.ceil(columns / (4 * batches));
}

const rowPairs = ({ size }: PlanLayout): number =>
  Math.max(1, Math.min(MOST_ROW_PAIRS, Math.floor(BYTES.rows / (ELEMENT_BYTES * size))));

/** The pairs in a batch along each axis, for so many columns at a time. */
export const batchesFor = ([x, y, z]: readonly PlanLayout[], columns: number): Triple => [
  columnPairs(x, columns),
  columnPairs(y, columns),
  rowPairs(z),
];
