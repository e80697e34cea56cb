// The three passes of a right-hand side. No whole field ever exists on the grid.
//   1. For each ky: the inverse transform along x.
//   2. For each x: the inverse along y; a few rows at a time the inverse along z, the products and the forward along z;
//      the forward along y.
//   3. For each ky: the forward along x, and then derivatives, projection and updates. Within a step, pass 1 of the next
//      substep follows at once, while the sheet is in the cache.
// With a single ky, as in two dimensions, the items are blocks of columns and rows instead.
import { kernelsFor } from "../../kernels/kernels.js";
import { perObject } from "../../per-object.js";
import { copyBytes } from "../../threads/memory.js";
import { columnTransforms, inWholePairs } from "./columns.js";
import { BLOCK, finishRows } from "./finish-rows.js";
import { hasWindow, type Layout, planeFieldStride, scattersRows } from "./layout.js";
import type { Recipe } from "./recipe.js";
import { rowProducts } from "./row-products.js";

export interface Memories {
  readonly layout: Layout;
  readonly parts: readonly WebAssembly.Memory[];
}

export interface Pass extends Memories {
  readonly recipe: Recipe;
  /** dt; a round's count, first plane and place in the window; each item's largest weighted sum in pass 2; each item's sums in pass 3. */
  readonly exchange: Float64Array;
}

const BLOCK_COLUMNS = 32;
const BLOCK_ROWS = 16;

export interface ItemCounts {
  readonly columnBlocks: number;
  readonly rowBlocks: number;
}

export const isFlat = ({ grid }: Layout): boolean => grid[1] === 1;

const outgrowsCache = ({ grid, planeStride }: Layout): boolean => grid[0] * planeStride > 2 ** 22;

export function countItems(layout: Layout): ItemCounts {
  const [cx, cy, cz] = layout.counts;
  if (!isFlat(layout)) return { columnBlocks: cy, rowBlocks: cy };
  return {
    columnBlocks: Math.ceil(cz / BLOCK_COLUMNS),
    rowBlocks: cz > 0 ? Math.ceil(cx / BLOCK_ROWS) : 0,
  };
}

/** The items of pass 2 in so many planes. */
export const planeItems = (layout: Layout, planes: number): number =>
  isFlat(layout) ? Math.ceil(planes / BLOCK_ROWS) : planes;

export const planesAt = 1;
export const firstPlaneAt = 2;
export const inWindowAt = 3;
export const maximaAt = 4;
export const sumsAt = ({ grid }: Layout): number => maximaAt + grid[0];

/** Along x, between a slot (for the inverse) and one of the mixed fields, for one item's columns. Warm ones are in the cache. */
export function transformAlongX(
  { layout, parts }: Memories,
  item: number,
  thread: number,
  field: number,
  odd: boolean,
  slot?: number,
  isWarm = false,
): void {
  const { counts, sheetsPerPart, planeStride } = layout;
  const flat = isFlat(layout);
  const sheet = flat ? 0 : item % sheetsPerPart;
  const column = flat ? item * BLOCK_COLUMNS : 0;
  const columns = flat ? Math.min(BLOCK_COLUMNS, counts[2] - column) : counts[2];
  const memory = parts[flat ? 0 : Math.floor(item / sheetsPerPart)];
  const mixed = layout.mixed + field * layout.fieldStride + sheet * layout.rowStride + 16 * column;
  const from =
    slot === undefined
      ? mixed
      : layout.slots + slot * layout.slotStride + 16 * (sheet * counts[0] * counts[2] + column);
  const transform = columnTransforms(layout).x[odd ? 1 : 0][slot === undefined ? 0 : 1];
  const buffers = layout.scratch.buffers + thread * layout.scratchStride;
  if (!isWarm && outgrowsCache(layout))
    kernelsFor(memory).prefetchRows(mixed, planeStride, layout.grid[0], 16 * columns);
  transform(memory, layout.plans[0], from, mixed, inWholePairs(columns), buffers, 1);
}

/** Copies one field's rows at one x between all parts and the first part's scratch. */
function exchangeRows({ layout, parts }: Memories, mixed: number, gathered: number, gathering: boolean): void {
  const { sheetsPerPart, rowStride, counts } = layout;
  for (const [index, { buffer }] of parts.entries()) {
    const bytes = rowStride * Math.min(sheetsPerPart, counts[1] - index * sheetsPerPart);
    const at = gathered + index * sheetsPerPart * rowStride;
    if (gathering) copyBytes(buffer, mixed, parts[0].buffer, at, bytes);
    else copyBytes(parts[0].buffer, at, buffer, mixed, bytes);
  }
}

const wordsOf = perObject(({ buffer }: WebAssembly.Memory) => new Int32Array(buffer));

/** Writes the addresses of a field's rows into a thread's table. See window-rows.ts. */
function locateRows({ layout, parts }: Memories, ix: number, inWindow: number, field: number, table: number): void {
  const words = wordsOf(parts[0]);
  const count = layout.allCounts[1];
  // As 32-bit integers, which wrap as addresses do.
  const mixed = (layout.mixed + ix * layout.planeStride) | 0;
  const window = (layout.window.address + inWindow * layout.window.planeStride) | 0;
  for (let iy = 0, from = (layout.tables.rows >>> 2) + field * count, to = table >>> 2; iy < count; iy++) {
    const offset = words[from + iy];
    words[to + iy] = offset < 0 ? (mixed + ~offset) | 0 : (window + offset) | 0;
  }
}

/** Along y, between one field at `ix` and a plane in the first part. Under MPI that x is plane `inWindow` of the window. */
export function transformAlongY(
  memories: Memories,
  ix: number,
  inWindow: number,
  thread: number,
  field: number,
  plane: number,
  kz: "retained" | "whole",
  inverse: boolean,
  isWarm = false,
): void {
  const { layout, parts } = memories;
  const { allCounts, fieldStride, scratch, window } = layout;
  const own = thread * layout.scratchStride;
  const scattered = scattersRows(layout);
  const gathers = parts.length > 1 && !scattered;
  const mixed = layout.mixed + ix * layout.planeStride + field * fieldStride;
  let rows = gathers ? scratch.gathered + own : mixed;
  if (hasWindow(layout))
    rows = scattered ? 0 : window.address + inWindow * window.planeStride + field * window.rowStride;
  if (scattered) locateRows(memories, ix, inWindow, field, scratch.rows + own);
  if (!isWarm && outgrowsCache(layout) && !gathers) kernelsFor(parts[0]).prefetchRows(mixed, 0, 1, fieldStride);
  if (gathers && inverse) exchangeRows(memories, mixed, rows, true);
  const transform = columnTransforms(layout).y[kz][inverse ? 1 : 0];
  const [from, to] = [inverse ? rows : plane, inverse ? plane : rows];
  transform(parts[0], layout.plans[1], from, to, inWholePairs(allCounts[2]), scratch.buffers + own, 1);
  if (gathers && !inverse) exchangeRows(memories, mixed, rows, false);
}

const productsOf = perObject(({ layout, recipe }: Pass) => {
  const lineStride = isFlat(layout) ? layout.window.planeStride : layout.rowStride;
  return rowProducts(
    { n: layout.grid[2], modes: layout.allCounts[2], lineStride, pairs: layout.batches[2] },
    recipe.inputs.length,
    recipe.nonlinearity.products,
  );
});

export function expandInputs(pass: Pass, item: number, thread: number): void {
  const { inputs } = pass.recipe;
  for (let i = 0; i < inputs.length; i++) transformAlongX(pass, item, thread, i, inputs[i].odd, inputs[i].slot);
}

export function formProducts(pass: Pass, item: number, thread: number): void {
  const { layout, parts, recipe } = pass;
  const {
    inputs,
    nonlinearity: { products },
  } = recipe;
  const { grid, window, scratch, tables } = layout;
  const own = thread * layout.scratchStride;
  const flat = isFlat(layout);
  const inWindow = pass.exchange[inWindowAt] + (flat ? item * BLOCK_ROWS : item);
  const rows = flat ? window.address + inWindow * window.planeStride : scratch.planes + own;
  const fieldStride = flat ? window.rowStride : planeFieldStride(layout);
  const count = flat ? Math.min(BLOCK_ROWS, pass.exchange[planesAt] - item * BLOCK_ROWS) : grid[1];
  const ix = pass.exchange[firstPlaneAt] + item;
  if (flat && outgrowsCache(layout)) {
    kernelsFor(parts[0]).prefetchRows(rows, window.planeStride, count, inputs.length * fieldStride);
  }
  for (let i = 0; i < inputs.length && !flat; i++) {
    transformAlongY(pass, ix, inWindow, thread, i, rows + i * fieldStride, "retained", true);
  }
  const largest = productsOf(pass)({
    memory: parts[0],
    plan: layout.plans[2],
    address: rows,
    count,
    fieldStride,
    scale: 1 / (grid[0] * grid[1] * grid[2]),
    weights: recipe.weights && tables.weights,
    scratch: scratch.buffers + own,
  });
  if (recipe.weights) pass.exchange[maximaAt + item] = Math.max(pass.exchange[maximaAt + item], largest);
  for (let i = 0; i < products.length && !flat; i++) {
    transformAlongY(pass, ix, inWindow, thread, i, rows + i * fieldStride, "retained", false, i < inputs.length);
  }
}

export function reduceProducts(pass: Pass, item: number, thread: number): void {
  const { products } = pass.recipe.nonlinearity;
  for (let i = 0; i < products.length; i++) transformAlongX(pass, item, thread, i, products[i].odd);
}

const finishOf = perObject(({ layout, recipe }: Pass) => finishRows(layout, recipe));
const viewOf = perObject((memory: WebAssembly.Memory) => new DataView(memory.buffer));

export function finishItem(pass: Pass, item: number, thread: number): void {
  const { layout, parts, exchange } = pass;
  const { counts, sheetsPerPart, scratch, tables } = layout;
  const flat = isFlat(layout);
  // A whole sheet is finished while it is still in the cache.
  if (!flat) reduceProducts(pass, item, thread);
  const iy = flat ? 0 : item;
  const sheet = iy % sheetsPerPart;
  const row = flat ? item * BLOCK_ROWS : 0;
  const memory = parts[Math.floor(iy / sheetsPerPart)];
  const view = viewOf(memory);
  const block = scratch.block + thread * layout.scratchStride;
  const mode = (sheet * counts[0] + row) * counts[2];
  view.setFloat64(block + BLOCK.dt, exchange[0], true);
  view.setFloat64(block + BLOCK.ky, view.getFloat64(tables.ky + 8 * iy, true), true);
  view.setUint32(block + BLOCK.decays, layout.decays + 8 * mode, true);
  const finish = finishOf(pass)(memory, flat ? Math.min(BLOCK_ROWS, counts[0] - row) : counts[0]);
  const products = layout.mixed + sheet * layout.rowStride + row * layout.planeStride;
  finish(tables.kx + 8 * row, products, layout.slots + 16 * mode, block, 1);
  for (let i = 0, at = block + BLOCK.squares; i < layout.components; i++, at += 16) {
    exchange[sumsAt(layout) + item * layout.components + i] = view.getFloat64(at, true) + view.getFloat64(at + 8, true);
  }
  for (const [i, { odd, slot }] of pass.recipe.nextInputs?.entries() ?? [])
    transformAlongX(pass, item, thread, i, odd, slot, true);
}
