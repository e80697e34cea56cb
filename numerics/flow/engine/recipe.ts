// A recipe says what one run through the workspace computes. The kernels read it as three blocks of 32-bit words:
//   weights    a double for each input
//   products   the numbers of inputs and of products; for each product its number of terms, and for each a, b, sign
//   rows       the bytes of the tendencies' rows; the numbers of linear terms, vectors, updates and divergences; where
//              the rows start that no divergence fills; two spare words; and then
//                each divergence: its target's row, the offsets of three products, their signs, and a spare word
//                each linear term: its target's row, its slot's offset, the operator, a spare word, a double factor
//                each vector: its three rows, and a spare word
//                each update: the offsets of `to` and `from` (−1 for none), the row, the decay's offset, the two powers,
//                and a double weight
import type { Nonlinearity, Operator, Term } from "../equations.js";
import { type Layout, RECIPE_BYTES } from "./layout.js";

/** slot `to` = h^fromPower · slot `from` + weight · dt · h^power · tendency. Without `from`, the tendency is stored. */
export interface Update {
  readonly to: number;
  readonly target: number;
  readonly step?: {
    readonly from: number;
    readonly fromPower: number;
    readonly weight: number;
    readonly power: number;
    /** Which of the workspace's decays is h. */
    readonly decay: number;
  };
}

export interface Recipe {
  readonly inputs: readonly { readonly slot: number; readonly odd: boolean }[];
  /** If given, the run finds the largest Σ weight · |input| on the grid. */
  readonly weights?: readonly number[];
  readonly nonlinearity: Nonlinearity;
  /** Their sources are slots. */
  readonly linear: readonly Term[];
  /** The targets that are projected on solenoidal fields. */
  readonly vectors: readonly (readonly number[])[];
  readonly updates: readonly Update[];
}

export const PRODUCTS_OFFSET = 128;
export const ROWS_OFFSET = 1024;

const codeOf = (operator: Operator): number =>
  typeof operator === "number" ? operator : { plain: 3, "inverse-laplacian": 4 }[operator];

const wordsOf = (value: number): number[] => [...new Int32Array(Float64Array.of(value).buffer)];

export function encodeRecipe(recipe: Recipe, layout: Layout): Uint8Array {
  const { inputs, weights = [], nonlinearity, linear, vectors, updates } = recipe;
  const { rowStride, fieldStride, slotStride, decayStride, components } = layout;
  const terms = linear.map(({ target, source, operator, factor }) => [
    ...[target * rowStride, source * slotStride, codeOf(operator), 0],
    ...wordsOf(factor),
  ]);
  // The nonlinear terms fill the first targets, each with at most one product for each axis.
  const divergences = Array.from(new Set(nonlinearity.terms.map(({ target }) => target)), (target) => {
    const alongAxes = [0, 1, 2].map((axis) =>
      nonlinearity.terms.find((term) => term.target === target && term.operator === axis),
    );
    const offsets = alongAxes.map((term) => (term?.source ?? 0) * fieldStride);
    return [target * rowStride, ...offsets, ...alongAxes.map((term) => term?.factor ?? 0), 0];
  });
  // A 2-D vector takes the spare row, of zeros, as its middle component.
  const rowsOf = ([x, y, z]: readonly number[]) => (z === undefined ? [x, components, y, 0] : [x, y, z, 0]);
  const encodeUpdate = ({ to, target, step }: Update) => [
    ...[to * slotStride, step ? step.from * slotStride : -1, target * rowStride, (step?.decay ?? 0) * decayStride],
    ...[step?.fromPower ?? 0, step?.power ?? 0, ...wordsOf(step?.weight ?? 0)],
  ];

  const bytes = new Uint8Array(RECIPE_BYTES);
  new Float64Array(bytes.buffer).set(weights);
  new Int32Array(bytes.buffer, PRODUCTS_OFFSET).set([
    ...[inputs.length, nonlinearity.products.length],
    ...nonlinearity.products.flatMap((product) => [product.terms.length, ...product.terms.flat()]),
  ]);
  new Int32Array(bytes.buffer, ROWS_OFFSET).set([
    ...[(components + 1) * rowStride, terms.length, vectors.length, updates.length],
    ...[divergences.length, divergences.length * rowStride, 0, 0],
    ...divergences.flat(),
    ...terms.flat(),
    ...vectors.flatMap(rowsOf).map((row) => row * rowStride),
    ...updates.flatMap(encodeUpdate),
  ]);
  return bytes;
}
