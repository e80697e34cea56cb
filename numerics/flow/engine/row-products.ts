// Products of real fields, a few rows at a time: to the grid along z, multiply, and back, all in the cache.
import { buffer, type Source, transform } from "../../fft/code/batch.js";
import { complexArithmetic, ELEMENT_BYTES, NOTHING } from "../../fft/code/complex.js";
import { joinedModes, separateModes } from "../../fft/code/real-lines.js";
import { batchLines, batchOf } from "../../fft/lines.js";
import { layOutPlan, workBytes } from "../../fft/plan-layout.js";
import { shifted } from "../../kernels/code.js";
import { kernelsFor } from "../../kernels/kernels.js";
import { type KernelFamily, kernelFamily, type WrittenKernel } from "../../kernels/written.js";
import { perObject } from "../../per-object.js";
import type { Product } from "../equations.js";

/** Rows of `modes` modes, for `n` points. */
export interface RowShape {
  readonly n: number;
  readonly modes: number;
  readonly lineStride: number;
  /** The pairs in a batch, of four rows each. */
  readonly pairs: number;
}

const bufferBytes = ({ n, pairs }: RowShape): number => workBytes(layOutPlan(n), pairs);

const toGrid = (shape: RowShape): KernelFamily =>
  kernelFamily("rowsToGrid", shape, (code, count) => {
    const [, address, values] = code.addresses;
    const batch = batchOf(code, shape.n, count / 4);
    const source = joinedModes(batch, { address, lineStride: shape.lineStride, count }, shape.modes);
    transform(batch, source, buffer(batch, values), values, true);
  });

/** The kernel's factor is half the scale of its result. */
const toModes = (shape: RowShape, { terms }: Product): KernelFamily =>
  kernelFamily("productToRows", [shape, terms], (code, count) => {
    const [, values, address, work] = code.addresses;
    const batch = batchOf(code, shape.n, count / 4);
    const { plus, minus } = complexArithmetic(code);
    const product: Source = {
      breaks: [],
      read(point, pair) {
        const inputs = [...new Set(terms.flatMap((term) => term.slice(0, 2)))];
        const read = inputs.map((i) => buffer(batch, shifted(values, i * bufferBytes(shape))).read(point, pair));
        return terms.reduce((sum, [first, second, sign]) => {
          const [a, b] = [first, second].map((input) => read[inputs.indexOf(input)]);
          return (sign > 0 ? plus : minus)(sum, { re: code.mul(a.re, b.re), im: code.mul(a.im, b.im) });
        }, NOTHING);
      },
    };
    transform(batch, product, buffer(batch, work), work);
    separateModes(batch, work, { address, lineStride: shape.lineStride, count }, shape.modes, code.argument());
  });

/** Addresses and strides are in bytes. The scratch holds a buffer for each input, and one more. */
export interface Rows {
  readonly memory: WebAssembly.Memory;
  readonly plan: number;
  readonly address: number;
  readonly count: number;
  readonly fieldStride: number;
  readonly scale: number;
  /** The address of a double for each input. */
  readonly weights: number | undefined;
  readonly scratch: number;
}

/** Replaces rows of the inputs by the same rows of the products. Gives the largest Σ weight · |input|. */
export function rowProducts(shape: RowShape, inputs: number, products: readonly Product[]): (rows: Rows) => number {
  const stride = bufferBytes(shape);
  const families = [toGrid(shape), ...products.map((product) => toModes(shape, product))];
  const boundTo = perObject((_: WebAssembly.Memory): WrittenKernel[][] => []);
  return ({ memory, plan, address, count, fieldStride, scale, weights, scratch }) => {
    const bound = boundTo(memory);
    let largest = 0;
    for (let first = 0, lines = 0; first < count; first += lines) {
      lines = batchLines(count - first, 4, shape.pairs);
      bound[lines] ??= families.map((family) => family(memory, lines));
      const kernels = bound[lines];
      const rows = address + first * shape.lineStride;
      for (let i = 0; i < inputs; i++) kernels[0](plan, rows + i * fieldStride, scratch + i * stride, 0, 1);
      if (weights !== undefined) {
        const bytes = shape.n * ELEMENT_BYTES * Math.ceil(lines / 4);
        largest = Math.max(largest, kernelsFor(memory).largestSum(scratch, stride, inputs, bytes, weights));
      }
      for (let i = 0; i < products.length; i++) {
        kernels[i + 1](plan, scratch, rows + i * fieldStride, scratch + inputs * stride, scale / 2);
      }
    }
    return largest;
  };
}
