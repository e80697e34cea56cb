// Writes a chain of pointwise arithmetic as one SIMD loop. A row may overrun by one value, for which its block has room.
import type { Int, Vector } from "../kernels/code.js";
import { type KernelFamily, kernelFamily } from "../kernels/written.js";
import type { Place, Step } from "./steps.js";

/** Operands are the places of earlier instructions. The last gives the result. */
export type Instruction =
  | readonly ["load", source: number]
  | readonly ["number", value: number]
  | readonly ["add" | "sub" | "mul" | "div" | "neg" | "abs" | "sqrt", ...operands: number[]];

export interface Arithmetic {
  readonly type: "arithmetic";
  readonly instructions: readonly Instruction[];
}

/**
 * A kernel for some indices along the axis `cut`, or without one for all. It takes the first index and the address of
 * the thread's tiles. It loops over the axes in the given order, and along the last in pairs.
 */
export function arithmeticKernels(
  { instructions }: Arithmetic,
  { to, from }: Step,
  order: readonly number[],
  cut: number | undefined,
): KernelFamily {
  return kernelFamily("arithmetic", [instructions.map(String), to, from, cut], (code, count) => {
    const [first, tiles] = code.addresses;
    const moved = (at: Int, { sizes, strides }: Place, axis: number, by: Int) =>
      sizes[axis] > 1 ? code.offset(at, by, 8 * strides[axis]) : at;
    const cornerOf = (place: Place) => {
      const start = { constant: 8 * place.address };
      return place.isTile ? code.offset(start, tiles) : cut === undefined ? start : moved(start, place, cut, first);
    };
    const compute = ([target, ...sources]: readonly Int[]) => {
      const values: Vector[] = [];
      for (const [name, ...operands] of instructions) {
        if (name === "number") values.push(code.constant(operands[0]));
        else if (name !== "load") values.push(code.apply(name, ...operands.map((operand) => values[operand])));
        else if (from[operands[0]].sizes[order[2]] > 1) values.push(code.load(sources[operands[0]]));
        else values.push(code.loadTwice(sources[operands[0]]));
      }
      code.store(values[values.length - 1], target);
    };
    const places = [to, ...from];
    const visit = ([axis, ...rest]: readonly number[], corners: readonly Int[]): void =>
      code.loop(0, axis === cut ? count : to.sizes[axis], rest.length > 0 ? 1 : 2, (index) => {
        const addresses = places.map((place, i) => moved(corners[i], place, axis, index));
        if (rest.length > 0) visit(rest, addresses);
        else compute(addresses);
      });
    visit(order, places.map(cornerOf));
  });
}
