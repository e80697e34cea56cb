// Bins of |k|. Wavenumbers are in units of the smallest fundamental, 2π over the longest side.
import { UsageError } from "../../schemas/errors.js";
import { formatCount } from "../../schemas/wording.js";
import { alongFrame, alongMesh } from "../mesh/axes.js";

/** A value within this part of a bin's width below an edge counts as on it. */
export const EDGE_TOLERANCE = 1e-9;

const MAX_BINS = 2 ** 22;

/** Shell i is start + i · width ≤ |k| < start + (i + 1) · width or, if there are edges, lies between two of those. */
export interface Shells {
  readonly start: number;
  readonly width: number;
  readonly count: number;
  readonly edges?: Float64Array;
  /** The wavenumber of mode 1 along each axis of the mesh. */
  readonly fundamentals: readonly number[];
}

/** Of a frame's one to three axes. */
export interface Geometry {
  readonly shape: readonly number[];
  readonly box: readonly number[];
}

export interface Bins extends Geometry {
  /** The bins' width and the centre of the first. */
  readonly width: number;
  readonly first: number;
  /** In their place: so many bins of equal ratio, or physical wavenumbers. */
  readonly logBins?: number;
  readonly edges?: readonly number[];
}

export const smallestFundamental = (box: readonly number[]): number => (2 * Math.PI) / Math.max(...box);

/** Along the three axes of the mesh. Those that the frame lacks have 0. */
export const fundamentalsOf = (box: readonly number[]): readonly number[] =>
  alongMesh(
    box.map((side) => Math.max(...box) / side),
    0,
  );

/** Along each axis that has more than one point. */
export const nyquistsOf = ({ shape, box }: Geometry): number[] =>
  shape.flatMap((n, i) => (n > 1 ? [(n / 2) * (Math.max(...box) / box[i])] : []));

export const lowerEdge = ({ start, width, edges }: Shells, shell: number): number =>
  edges ? edges[shell] : start + shell * width;

/** The number of the last edge that a value has reached, or −1. */
export function binAmong(edges: Float64Array, value: number): number {
  let [low, high] = [-1, edges.length];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    const bin = Math.min(middle, edges.length - 2);
    if (value >= edges[middle] - EDGE_TOLERANCE * (edges[bin + 1] - edges[bin])) low = middle;
    else high = middle;
  }
  return low;
}

export function allEmpty({ width, first, edges, box }: Bins): UsageError {
  if (edges) {
    return new UsageError(
      `no mode of the grid lies between the edges ${edges[0]} and ${edges.at(-1)}.`,
      `They are physical wavenumbers, and the smallest fundamental is ${smallestFundamental(box)}.`,
    );
  }
  return new UsageError(
    `no mode of the grid lies in any bin of width ${width} from ${first} on.`,
    "Both are in units of the smallest fundamental. Move the first bin, or use a finer grid.",
  );
}

function logEdges({ first }: Bins, count: number, nyquist: number): Float64Array {
  if (first > 0 && first < nyquist) {
    return Float64Array.from({ length: count + 1 }, (_, i) => first * (nyquist / first) ** (i / count));
  }
  throw new UsageError(
    `logarithmic bins cannot start at ${first}.`,
    `Give first above 0 and below the Nyquist frequency, which is ${nyquist} fundamentals.`,
  );
}

/**
 * As in PowerI4, there are as many equal bins as widths in the largest Nyquist frequency, wherever the first one is.
 * Refuses those that lie below or above all modes. Only the proportions of the box matter to them.
 */
export function shellsFor(bins: Bins): Shells {
  const { shape, box, width, first, logBins } = bins;
  const fundamentals = fundamentalsOf(box);
  const own = alongFrame(fundamentals, shape.length);
  const nyquist = Math.max(...shape.map((n, i) => (n / 2) * own[i]));
  const edges = logBins
    ? logEdges(bins, logBins, nyquist)
    : bins.edges && Float64Array.from(bins.edges, (edge) => edge / smallestFundamental(box));
  if (edges) return { start: edges[0], width, count: edges.length - 1, edges, fundamentals };
  const count = Math.floor(nyquist / width + 1 / 2 + EDGE_TOLERANCE);
  if (count < 1 || count > MAX_BINS) {
    throw new UsageError(
      `a width of ${width} gives ${count < 1 ? "no" : formatCount(count)} bins up to the Nyquist frequency.`,
      `The width is in units of the smallest fundamental, and that frequency is ${nyquist} of them.`,
    );
  }
  const start = first - width / 2;
  const lowest = Math.min(...own.filter((_, i) => shape[i] > 1));
  const highest = Math.hypot(...shape.map((n, i) => Math.floor(n / 2) * own[i]));
  if ((lowest - start) / width >= count || (highest - start) / width < -2 * EDGE_TOLERANCE) throw allEmpty(bins);
  return { start, width, count, fundamentals };
}
