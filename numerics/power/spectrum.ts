// P_l(k) = (2l + 1) V mean(Re(a b*) L_l(μ)) over the modes of each bin.
import { InputError, UsageError } from "../../schemas/errors.js";
import { formatCount } from "../../schemas/wording.js";
import type { MeshField } from "../mesh/mesh-field.js";
import type { Work } from "../threads/job.js";
import { EDGE_TOLERANCE, type Shells, SUMS_PER_SHELL, sumShells } from "./shell-sums.js";

export const MULTIPOLES = [0, 2, 4] as const;
export type Multipole = (typeof MULTIPOLES)[number];

/** Each Legendre polynomial's coefficients of 1, μ² and μ⁴. */
const LEGENDRE: Readonly<Record<Multipole, readonly number[]>> = {
  0: [1],
  2: [-1 / 2, 3 / 2],
  4: [3 / 8, -30 / 8, 35 / 8],
};

const MAX_BINS = 2 ** 22;
/** Below this, float64 loses digits. */
const SMALLEST_NORMAL = 2 ** -1022;

export interface Bins {
  /** Of the frame's one to three axes. */
  readonly shape: readonly number[];
  readonly box: readonly number[];
  /** The bins' width and the centre of the first, in units of the smallest fundamental. */
  readonly width: number;
  readonly first: number;
}

export interface SpectrumRequest extends Bins {
  readonly multipoles: readonly Multipole[];
  /** The line of sight, which only multipoles above 0 use. */
  readonly axis: number;
  /** V, in the wanted convention. */
  readonly volume: number;
}

const allEmpty = ({ width, first }: Bins) =>
  new UsageError(
    `no mode of the grid lies in any bin of width ${width} from ${first} on.`,
    "Both are in units of the smallest fundamental. Move the first bin, or use a finer grid.",
  );

const beyondRange = (what: string) =>
  new InputError(`${what} lies beyond the range of float64.`, "Give the box and the fields in other units.");

/**
 * As in PowerI4, there are as many bins as widths in the largest Nyquist frequency, wherever the first one is. Refuses
 * bins that lie below or above all modes. Only the proportions of the box matter.
 */
export function shellsFor(bins: Bins): Shells {
  const { shape, box, width, first } = bins;
  const fundamentals = box.map((side) => Math.max(...box) / side);
  const nyquist = Math.max(...shape.map((n, i) => (n / 2) * fundamentals[i]));
  const count = Math.floor(nyquist / width + 1 / 2 + EDGE_TOLERANCE);
  if (count < 1 || count > MAX_BINS) {
    throw new UsageError(
      `a width of ${width} gives ${count < 1 ? "no" : formatCount(count)} bins up to the Nyquist frequency.`,
      `The width is in units of the smallest fundamental, and that frequency is ${nyquist} of them.`,
    );
  }
  const start = first - width / 2;
  const lowest = Math.min(...fundamentals.filter((_, i) => shape[i] > 1));
  const highest = Math.hypot(...shape.map((n, i) => Math.floor(n / 2) * fundamentals[i]));
  if ((lowest - start) / width >= count || (highest - start) / width < -2 * EDGE_TOLERANCE) throw allEmpty(bins);
  return { start, width, count, fundamentals: [0, 0, ...fundamentals].slice(-3) };
}

/** The columns k, k_mean, modes, and p0, p2 and p4 as asked. An empty bin has no row. */
export function* measureSpectrum(
  a: MeshField,
  b: MeshField,
  request: SpectrumRequest,
): Work<Record<string, Float64Array>> {
  const { box, width, first, multipoles, axis, volume } = request;
  if (!(volume >= SMALLEST_NORMAL && volume < Infinity)) throw beyondRange(`the volume of the box ${box.join(" × ")}`);
  const shells = { ...shellsFor(request), axis: multipoles.some((order) => order > 0) ? axis : undefined };
  const sums = yield* sumShells(a, b, shells);
  const sum = (bin: number, which: number) => sums[SUMS_PER_SHELL * bin + which];
  const bins = new Float64Array(shells.count).map((_, bin) => bin).filter((bin) => sum(bin, 0) > 0);
  if (bins.length === 0) throw allEmpty(request);
  const fundamental = (2 * Math.PI) / Math.max(...box);
  const columns: Record<string, Float64Array> = {
    k: bins.map((bin) => (first + bin * width) * fundamental),
    k_mean: bins.map((bin) => (sum(bin, 1) / sum(bin, 0)) * fundamental),
    modes: bins.map((bin) => sum(bin, 0)),
  };
  for (const order of MULTIPOLES.filter((known) => multipoles.includes(known))) {
    columns[`p${order}`] = bins.map((bin) => {
      const projected = LEGENDRE[order].reduce((total, factor, power) => total + factor * sum(bin, 2 + power), 0);
      const power = ((2 * order + 1) * volume * projected) / sum(bin, 0);
      if (Math.abs(power) === Infinity || Math.abs(sum(bin, 2)) === Infinity) throw beyondRange("the power");
      return power;
    });
  }
  return columns;
}
