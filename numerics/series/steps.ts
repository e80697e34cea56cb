// The steps of which an evaluation is made, as plain data, and the task that runs one item of a sweep on any thread.

import { complexLines, type LineTransform, realLines } from "../fft/lines.js";
import { seriesLines } from "../fft/series-lines.js";
import { kernelsFor } from "../kernels/kernels.js";
import { perObject } from "../per-object.js";
import { type Arithmetic, arithmeticKernels } from "./arithmetic.js";
import type { Exchange } from "./exchanges.js";
import { type Block, forEachMappedRow, type Mapping, makeReal } from "./mapping.js";
import { POINTWISE } from "./pointwise.js";
import type { Piece } from "./space.js";

/** Axes are counted among a block's three. */
export type Operation =
  | Maps
  | { readonly type: "makeReal"; readonly pairs: Int32Array }
  /** Between real values and complex ones without an imaginary part. */
  | { readonly type: "copy"; readonly toComplex: boolean }
  | { readonly type: "contract"; readonly axis: number; readonly weights: Float64Array }
  | { readonly type: "differentiate"; readonly pieces: readonly Piece[] }
  | { readonly type: "extreme"; readonly axis: number; readonly sign: 1 | -1 }
  | { readonly type: "function"; readonly name: string }
  | Arithmetic
  | Exchange
  | Transform;

interface Maps {
  readonly type: "map";
  /** One for each source, with the byte address of its `rowTable`. */
  readonly mappings: readonly (Mapping & { readonly table: number })[];
}

export interface Transform {
  readonly type: "transform";
  readonly series: "real" | "complex" | "cosines" | "sines" | "chebyshev";
  readonly inverse: boolean;
  readonly axis: number;
  readonly piece: Piece;
  readonly kept: readonly [number, number];
  /** The byte address of its plan. */
  readonly plan: number;
}

export interface Place extends Block {
  /** A tile holds only the item at hand. Its address counts from the thread's tiles. */
  readonly isTile: boolean;
}

export interface Step {
  readonly operation: Operation;
  readonly to: Place;
  readonly from: readonly Place[];
}

/** Steps that an item goes through together. Items are `width` of the `size` indices along `cut`; without it there is one. */
export interface Sweep {
  readonly steps: readonly Step[];
  readonly cut?: number;
  readonly size: number;
  readonly width: number;
  readonly memory: WebAssembly.Memory;
  /** In bytes: thread 0's tiles, from them to the next thread's, and from a thread's tiles to its scratch for the FFT. */
  readonly scratch: readonly [number, number, number];
}

/** Runs a step on `count` indices along the cut. `tiles` is a byte address. */
type Runner = (first: number, count: number, tiles: number) => void;

export const doublesOf = perObject((memory: WebAssembly.Memory) => new Float64Array(memory.buffer));

const lastVarying = ({ sizes }: Block): number => (sizes[2] > 1 ? 2 : sizes[1] > 1 ? 1 : sizes[0] > 1 ? 0 : 2);

/** A step works on lines along this axis. */
export function lineAxisOf({ operation, to }: { readonly operation: Operation; readonly to: Block }): number {
  if ("axis" in operation) return operation.axis;
  return operation.type === "arithmetic" || operation.type === "function" ? lastVarying(to) : 2;
}

/** The outer axis; the inner one, along which lines are neighbours; and that of the lines. */
function axesOf(step: Step): [outer: number, inner: number, axis: number] {
  const axis = lineAxisOf(step);
  const [first, second] = [0, 1, 2].filter((other) => other !== axis);
  return step.to.sizes[second] > 1 ? [first, second, axis] : [second, first, axis];
}

function transformOf(step: Step, { series, inverse, piece, kept }: Transform): LineTransform {
  const [, inner, axis] = axesOf(step);
  const place = ({ strides }: Block) => ({ pointStride: 8 * strides[axis], lineStride: 8 * strides[inner] });
  const [grid, spectrum] = (inverse ? [step.to, step.from[0]] : [step.from[0], step.to]).map(place);
  const n = piece.points;
  if (series === "real") return realLines({ n, inverse, modes: kept[0], grid, spectrum });
  if (series !== "complex") return seriesLines({ n, inverse, series, modes: piece.size, grid, spectrum });
  const modes = { ...spectrum, kept };
  return complexLines({ n, inverse, from: inverse ? modes : grid, to: inverse ? grid : modes, scaled: !inverse });
}

/** A block's stride along an axis, or 0 if it is spread along it. */
const strideOf = ({ sizes, strides }: Block, axis: number | undefined): number =>
  axis !== undefined && sizes[axis] > 1 ? strides[axis] : 0;

/** Where an item starts in a place. */
const cornerOf = (place: Place, cut: number | undefined, first: number, tiles: number): number =>
  place.address + (place.isTile ? tiles / 8 : first * strideOf(place, cut));

/** d(m) = d(m + 2) + 2(m + 1) c(m + 1), halved for m = 0 (Burns 2018, section 2.5.4). */
function differentiate(values: Float64Array, to: number, from: number, { size, length, firstMode }: Piece): void {
  for (let part = 2 * firstMode; part < 2 * firstMode + 2; part++) {
    let [next, afterNext] = [0, 0];
    values[to + part + 2 * (size - 1)] = 0;
    for (let m = size - 2; m >= 0; m--) {
      const value = afterNext + ((4 * (m + 1)) / length) * values[from + part + 2 * (m + 1)];
      values[to + part + 2 * m] = m > 0 ? value : value / 2;
      afterNext = next;
      next = value;
    }
  }
}

function contract(values: Float64Array, to: number, from: number, stride: number, weights: Float64Array): void {
  let [re, im] = [0, 0];
  for (let i = 0, at = from; i < weights.length; i += 2, at += stride) {
    re += weights[i] * values[at] - weights[i + 1] * values[at + 1];
    im += weights[i] * values[at + 1] + weights[i + 1] * values[at];
  }
  values[to] = re;
  values[to + 1] = im;
}

type Pointwise = (...values: number[]) => number;

function applyFunction(
  values: Float64Array,
  apply: Pointwise,
  to: number,
  from: number[],
  strides: number[],
  count: number,
) {
  if (from.length === 1) for (let k = 0; k < count; k++) values[to + k] = apply(values[from[0] + k * strides[0]]);
  else if (from.length === 2) {
    for (let k = 0; k < count; k++)
      values[to + k] = apply(values[from[0] + k * strides[0]], values[from[1] + k * strides[1]]);
  } else for (let k = 0; k < count; k++) values[to + k] = apply(...from.map((at, i) => values[at + k * strides[i]]));
}

function runLine(step: Step, values: Float64Array, to: number, from: number[], count: number, own?: Pointwise): void {
  const { operation } = step;
  const axis = lineAxisOf(step);
  const [source] = step.from;
  if (operation.type === "differentiate")
    for (const piece of operation.pieces) differentiate(values, to, from[0], piece);
  else if (operation.type === "contract") contract(values, to, from[0], source.strides[axis], operation.weights);
  else if (operation.type === "function") {
    const strides = step.from.map((block) => strideOf(block, axis));
    applyFunction(values, own ?? (POINTWISE.get(operation.name) as Pointwise), to, from, strides, count);
  } else if (operation.type === "extreme") {
    let most = -Infinity;
    for (let k = 0; k < source.sizes[axis]; k++)
      most = Math.max(most, operation.sign * values[from[0] + k * source.strides[axis]]);
    values[to] = operation.sign * most;
  } else if (operation.type === "copy") {
    for (let k = 0, at = to; k < count; k++, at += step.to.strides[axis]) {
      values[at] = values[from[0] + k * source.strides[axis]];
      if (operation.toComplex) values[at + 1] = 0;
    }
  }
}

/** Arrays of fewer entries stay in the cache. */
const CACHED_ENTRIES = 2 ** 14;

/** Lines that lie side by side are read a few bytes a row, which the processor does not foresee. */
const needsFetching = ({ sizes, strides, isTile }: Place, inner: number, axis: number): boolean =>
  !isTile && strides[inner] < strides[axis] && sizes[0] * sizes[1] * sizes[2] >= CACHED_ENTRIES;

function transformRunner(step: Step, operation: Transform, { cut, memory, scratch }: Sweep): Runner {
  const {
    to,
    from: [from],
  } = step;
  const { inverse, piece, plan } = operation;
  const [outer, inner, axis] = axesOf(step);
  const transform = transformOf(step, operation);
  const { prefetchRows } = kernelsFor(memory);
  const fetch = ({ sizes, strides }: Place, start: number, lines: number) =>
    prefetchRows(8 * start, 8 * strides[axis], sizes[axis], 8 * strides[inner] * lines);
  const [fetchesFrom, fetchesTo] = [from, to].map((place) => needsFetching(place, inner, axis));
  const [fromStride, toStride] = [from, to].map((place) => strideOf(place, outer));
  const fromPiece = (inverse ? piece.firstMode : piece.firstPoint) * from.strides[axis];
  const toPiece = (inverse ? piece.firstPoint : piece.firstMode) * to.strides[axis];
  const scale = inverse ? 1 : 1 / piece.points;
  return (first, count, tiles) => {
    const lines = cut === inner ? count : to.sizes[inner];
    for (let i = 0; i < (cut === outer ? count : to.sizes[outer]); i++) {
      const source = cornerOf(from, cut, first, tiles) + i * fromStride;
      const target = cornerOf(to, cut, first, tiles) + i * toStride;
      if (fetchesFrom) fetch(from, source, lines);
      if (fetchesTo) fetch(to, target, lines);
      transform(memory, plan, 8 * (source + fromPiece), 8 * (target + toPiece), lines, tiles + scratch[2], scale);
    }
  };
}

function mapRunners({ to, from }: Step, { mappings }: Maps, { cut, memory }: Sweep): Runner[] {
  const { mapRow } = kernelsFor(memory);
  const [planes, rows, length] = to.sizes;
  return mappings.map((mapping, term): Runner => {
    const sign = mapping.conjugate ? -1 : 1;
    // From where a row would be in a whole array to where it is.
    let [toShift, fromShift] = [0, 0];
    const visit = (out: number, at: number, re: number, im: number) => {
      const target = out + toShift;
      if (at >= 0) mapRow(mapping.table, length, 8 * (at + fromShift), 8 * target, re, im, sign, term > 0);
      else if (term === 0) doublesOf(memory).fill(0, target, target + 2 * length);
    };
    return (first, count, tiles) => {
      toShift = to.isTile ? tiles / 8 - first * strideOf(to, cut) : 0;
      fromShift = from[term].isTile ? tiles / 8 - first * strideOf(from[term], cut) : 0;
      for (let i = cut === 0 ? first : 0; i < (cut === 0 ? first + count : planes); i++) {
        const row = i * rows + (cut === 1 ? first : 0);
        forEachMappedRow(to, from[term], mapping, row, row + (cut === 1 ? count : rows), visit);
      }
    };
  });
}

function lineRunner(step: Step, { cut, memory }: Sweep, own?: Pointwise): Runner {
  const axes = axesOf(step);
  const values = doublesOf(memory);
  return (first, count, tiles) => {
    const [planes, lines, length] = axes.map((axis) => (axis === cut ? count : step.to.sizes[axis]));
    for (let i = 0; i < planes; i++) {
      for (let j = 0; j < lines; j++) {
        const lineOf = (place: Place) =>
          cornerOf(place, cut, first, tiles) + i * strideOf(place, axes[0]) + j * strideOf(place, axes[1]);
        runLine(step, values, lineOf(step.to), step.from.map(lineOf), length, own);
      }
    }
  };
}

function runnerOf(step: Step, sweep: Sweep): Runner | Runner[] {
  const { operation, to } = step;
  const { cut, memory } = sweep;
  if (to.sizes.includes(0)) return [];
  if (operation.type === "makeReal") return () => makeReal(doublesOf(memory), to.address, operation.pairs);
  if (operation.type === "map") return mapRunners(step, operation, sweep);
  if (operation.type === "transform") return transformRunner(step, operation, sweep);
  if (operation.type !== "arithmetic") return lineRunner(step, sweep);
  const kernels = arithmeticKernels(operation, step, axesOf(step), cut);
  return (first, count, tiles) => kernels(memory, count)(first, tiles, 0, 0, 0);
}

const runnersOf = perObject((sweep: Sweep) => sweep.steps.flatMap((step) => runnerOf(step, sweep)));

export function runSweep(sweep: Sweep, item: number, thread: number): void {
  const { size, width, scratch } = sweep;
  const first = item * width;
  for (const run of runnersOf(sweep)) run(first, Math.min(width, size - first), scratch[0] + thread * scratch[1]);
}

/** Applies a user's function, which only the main thread has. It is the sweep's one step. */
export const runOwn = (sweep: Sweep, own: Pointwise): void => lineRunner(sweep.steps[0], sweep, own)(0, 1, 0);
