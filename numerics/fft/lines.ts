// FFTs of many equally spaced lines, batch by batch, by kernels written for their length and strides. None is normalised.

import { type Code, shifted } from "../kernels/code.js";
import { type KernelFamily, kernelFamily } from "../kernels/written.js";
import { type Batch, buffer, mapSink, transform } from "./code/batch.js";
import { complexArithmetic, ELEMENT_BYTES } from "./code/complex.js";
import { type LinePlace, storedLines } from "./code/complex-lines.js";
import { combineQuarters, splitQuarters } from "./code/lone-line.js";
import { adjacentValues, joinedModes, moveValues, separateModes } from "./code/real-lines.js";
import { mixedModes, unmixModes } from "./code/walls.js";
import { layOutPlan, type PlanLayout } from "./plan-layout.js";

/** Addresses are in bytes. The result is multiplied by `scale`, which must be 1 where a transform is not `scaled`. */
export type LineTransform = (
  memory: WebAssembly.Memory,
  plan: number,
  from: number,
  to: number,
  lines: number,
  scratch: number,
  scale: number,
) => void;

/** The lines of the next batch: whole pairs, or else what is left of one. */
export const batchLines = (left: number, linesInPair: number, pairs: number): number =>
  left < linesInPair ? left : linesInPair * Math.min(pairs, Math.floor(left / linesInPair));

export const batchOf = (code: Code, n: number, pairs: number): Batch => ({
  code,
  layout: layOutPlan(n),
  plan: code.addresses[0],
  width: ELEMENT_BYTES * Math.ceil(pairs),
});

export function inBatches(
  family: KernelFamily,
  linesInPair: number,
  pairs: number,
  strides: readonly number[],
): LineTransform {
  return (memory, plan, from, to, lines, scratch, scale) => {
    for (let first = 0, count = 0; first < lines; first += count) {
      count = batchLines(lines - first, linesInPair, pairs);
      family(memory, count)(plan, from + first * strides[0], to + first * strides[1], scratch, scale);
    }
  };
}

export interface ComplexLines {
  readonly n: number;
  readonly inverse: boolean;
  readonly from: LinePlace;
  readonly to: LinePlace;
  readonly scaled?: boolean;
  /** For a series of cosines or sines, with its points as code/walls.ts orders them. Its plan needs quarter turns. */
  readonly parity?: "even" | "odd";
  /** The pairs of lines in a batch, if not the plan's. */
  readonly pairs?: number;
}

export function complexLines(shape: ComplexLines): LineTransform {
  const { n, inverse, parity } = shape;
  const family = kernelFamily("complexLines", shape, (code, lines) => {
    const [, from, to, work] = code.addresses;
    const batch = batchOf(code, n, lines / 2);
    const source = storedLines(batch, from, shape.from, lines);
    const sink = storedLines(batch, to, shape.to, lines);
    const scale = code.argument();
    if (parity && !inverse) {
      transform(batch, source, buffer(batch, work), work);
      unmixModes(batch, work, sink, shape.to.kept?.[0] ?? n, parity === "odd", code.mul(scale, code.constant(0.5)));
    } else {
      const scaled = shape.scaled ? mapSink(sink, (value) => complexArithmetic(code).scaled(value, scale)) : sink;
      transform(batch, parity ? mixedModes(batch, source, parity === "odd") : source, scaled, work, inverse);
    }
  });
  return inBatches(family, 2, shape.pairs ?? layOutPlan(n).pairs, [shape.from.lineStride, shape.to.lineStride]);
}

export interface RealLines {
  readonly n: number;
  readonly inverse: boolean;
  /** How many modes are stored, from 0 up. */
  readonly modes: number;
  /** On the grid, either the points or the lines are 8 bytes apart. */
  readonly grid: Pick<LinePlace, "pointStride" | "lineStride">;
  readonly spectrum: Pick<LinePlace, "pointStride" | "lineStride">;
}

function loneLine(shape: RealLines, { layout, plan, twiddles }: NonNullable<PlanLayout["lone"]>): KernelFamily {
  const { inverse, modes: count, spectrum } = shape;
  return kernelFamily("loneLine", shape, (code) => {
    const [tables, from, to, work] = code.addresses;
    const batch = { code, layout, plan: shifted(tables, plan), width: ELEMENT_BYTES };
    const modes = {
      address: inverse ? from : to,
      stride: spectrum.pointStride,
      count,
      twiddles: shifted(tables, twiddles),
    };
    const scale = code.argument();
    if (inverse) {
      const sink = mapSink(buffer(batch, to), (value) => complexArithmetic(code).scaled(value, scale));
      transform(batch, splitQuarters(batch, modes), sink, work, true);
    } else {
      transform(batch, buffer(batch, from), buffer(batch, work), work);
      combineQuarters(batch, work, modes, code.mul(scale, code.constant(0.5)));
    }
  });
}

/** Real lines to their modes, or back. It is scaled. */
export function realLines(shape: RealLines): LineTransform {
  const { n, inverse, modes, grid, spectrum } = shape;
  const { pairs, realPairs, realBytes, lone } = layOutPlan(n);
  const adjacent = grid.pointStride !== 8;
  const family = kernelFamily("realLines", shape, (code, count) => {
    const [, from, to, work] = code.addresses;
    const batch = batchOf(code, n, count / 4);
    const points = { address: inverse ? to : from, lineStride: grid.lineStride, count };
    const coefficients = { address: inverse ? from : to, ...spectrum, count };
    const scale = code.argument();
    const copy = inverse ? work : shifted(work, realBytes);
    const values = adjacent ? adjacentValues(batch, points.address, grid.pointStride, count) : buffer(batch, copy);
    if (inverse) {
      const sink = adjacent ? mapSink(values, (value) => complexArithmetic(code).scaled(value, scale)) : values;
      transform(batch, joinedModes(batch, coefficients, modes), sink, work, true);
      if (!adjacent) moveValues(batch, points, copy, scale);
    } else {
      if (!adjacent) moveValues(batch, points, copy);
      transform(batch, values, buffer(batch, work), work);
      separateModes(batch, work, coefficients, modes, code.mul(scale, code.constant(0.5)));
    }
  });
  const strides = [grid.lineStride, spectrum.lineStride];
  const batched = inBatches(family, 4, adjacent ? pairs : realPairs, inverse ? strides.reverse() : strides);
  if (adjacent || !lone) return batched;
  const single = loneLine(shape, lone);
  return (memory, plan, from, to, lines, scratch, scale) =>
    lines === 1
      ? single(memory, 0)(plan, from, to, scratch, scale)
      : batched(memory, plan, from, to, lines, scratch, scale);
}

/** Contiguous real lines that have room for all their floor(n/2) + 1 modes. */
export const realRows = (n: number, lineStride: number, inverse: boolean): LineTransform =>
  realLines({
    ...{ n, inverse, modes: Math.floor(n / 2) + 1 },
    ...{ grid: { pointStride: 8, lineStride }, spectrum: { pointStride: 16, lineStride } },
  });
