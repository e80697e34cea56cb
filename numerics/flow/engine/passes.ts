// The three passes of a right-hand side. No whole field ever exists on the grid.
//   1. For each ky: the inverse transform along x.
//   2. For each x: the inverse along y; a few rows at a time the inverse along z, the products and the forward along z;
//      the forward along y.
//   3. For each ky: the forward along x, and then derivatives, projection and updates.
// With a single ky, as in two dimensions, the items are blocks of columns and rows instead.
import { kernelsFor } from "../../kernels/kernels.js";
import { copyBytes } from "../../threads/memory.js";
import { type Layout, MAX_UPDATES, planeFieldStride } from "./layout.js";
import { PRODUCTS_OFFSET, ROWS_OFFSET } from "./recipe.js";

export interface Memories {
  readonly layout: Layout;
  readonly parts: readonly WebAssembly.Memory[];
}

export interface Pass extends Memories {
  readonly inputs: readonly { readonly slot: number; readonly odd: boolean }[];
  readonly oddProducts: readonly boolean[];
  readonly weighted: boolean;
  /** dt; then each item's largest weighted sum in pass 2; then each item's sums in pass 3. */
  readonly exchange: Float64Array;
}

const BLOCK_COLUMNS = 32;
const BLOCK_ROWS = 16;

export interface ItemCounts {
  readonly columnBlocks: number;
  readonly planes: number;
  readonly rowBlocks: number;
}

export const isFlat = ({ grid }: Layout): boolean => grid[1] === 1;

export function countItems(layout: Layout): ItemCounts {
  const [nx] = layout.grid;
  const [cx, cy, cz] = layout.counts;
  if (!isFlat(layout)) return { columnBlocks: cy, planes: nx, rowBlocks: cy };
  return {
    columnBlocks: Math.ceil(cz / BLOCK_COLUMNS),
    planes: Math.ceil(nx / BLOCK_ROWS),
    rowBlocks: Math.ceil(cx / BLOCK_ROWS),
  };
}

export const maximaAt = 1;
export const sumsAt = ({ grid }: Layout): number => maximaAt + grid[0];

/** Along x, between a slot (for the inverse) and one of the mixed fields, for one item's columns. */
export function transformAlongX(
  { layout, parts }: Memories,
  item: number,
  thread: number,
  field: number,
  odd: boolean,
  slot?: number,
): void {
  const { counts, sheetsPerPart, planeStride } = layout;
  const flat = isFlat(layout);
  const sheet = flat ? 0 : item % sheetsPerPart;
  const column = flat ? item * BLOCK_COLUMNS : 0;
  const columns = flat ? Math.min(BLOCK_COLUMNS, counts[2] - column) : counts[2];
  const kernels = kernelsFor(parts[flat ? 0 : Math.floor(item / sheetsPerPart)]);
  const mixed = layout.mixed + field * layout.fieldStride + sheet * layout.rowStride + 16 * column;
  const matrices = layout.matrices[(slot === undefined ? 0 : 2) + (odd ? 1 : 0)];
  const buffers = layout.scratch.buffers + thread * layout.scratchStride;
  const plan = layout.plans[0];
  kernels.prefetchRows(mixed, planeStride, layout.grid[0], 16 * columns);
  if (slot === undefined) {
    kernels.reduceColumns(plan, mixed, planeStride, mixed, planeStride, columns, counts[0], matrices, buffers);
  } else {
    const modes = layout.slots + slot * layout.slotStride + 16 * (sheet * counts[0] * counts[2] + column);
    kernels.expandColumns(plan, modes, 16 * counts[2], mixed, planeStride, columns, counts[0], matrices, buffers);
  }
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

/** Along y, between one of the mixed fields at one x and a plane in the first part. */
export function transformAlongY(
  memories: Memories,
  ix: number,
  thread: number,
  field: number,
  plane: number,
  planeRowStride: number,
  inverse: boolean,
): void {
  const { layout, parts } = memories;
  const { counts, rowStride, scratch } = layout;
  const own = thread * layout.scratchStride;
  const mixed = layout.mixed + ix * layout.planeStride + field * layout.fieldStride;
  const rows = parts.length > 1 ? scratch.gathered + own : mixed;
  const kernels = kernelsFor(parts[0]);
  const plan = layout.plans[1];
  kernels.prefetchRows(rows, 0, 1, counts[1] * rowStride);
  if (inverse) {
    if (rows !== mixed) exchangeRows(memories, mixed, rows, true);
    kernels.expandColumns(plan, rows, rowStride, plane, planeRowStride, counts[2], counts[1], 0, scratch.buffers + own);
  } else {
    kernels.reduceColumns(plan, plane, planeRowStride, rows, rowStride, counts[2], counts[1], 0, scratch.buffers + own);
    if (rows !== mixed) exchangeRows(memories, mixed, rows, false);
  }
}

export function expandInputs(pass: Pass, item: number, thread: number): void {
  const { inputs } = pass;
  for (let i = 0; i < inputs.length; i++) transformAlongX(pass, item, thread, i, inputs[i].odd, inputs[i].slot);
}

export function formProducts(pass: Pass, item: number, thread: number): void {
  const { layout, parts, inputs, oddProducts } = pass;
  const { grid, rowStride, planeStride, scratch, tables } = layout;
  const own = thread * layout.scratchStride;
  const flat = isFlat(layout);
  const rows = flat ? layout.mixed + item * BLOCK_ROWS * planeStride : scratch.planes + own;
  const fieldStride = flat ? layout.fieldStride : planeFieldStride(layout);
  for (let i = 0; i < inputs.length && !flat; i++) {
    transformAlongY(pass, item, thread, i, rows + i * fieldStride, rowStride, true);
  }
  pass.exchange[maximaAt + item] = kernelsFor(parts[0]).multiplyRows(
    layout.plans[2],
    tables.recipe + PRODUCTS_OFFSET,
    rows,
    flat ? Math.min(BLOCK_ROWS, grid[0] - item * BLOCK_ROWS) : grid[1],
    flat ? planeStride : rowStride,
    fieldStride,
    layout.counts[2],
    1 / (grid[0] * grid[1] * grid[2]),
    pass.weighted ? tables.recipe : 0,
    scratch.buffers + own,
  );
  for (let i = 0; i < oddProducts.length && !flat; i++) {
    transformAlongY(pass, item, thread, i, rows + i * fieldStride, rowStride, false);
  }
}

export function reduceProducts(pass: Pass, item: number, thread: number): void {
  const { oddProducts } = pass;
  for (let i = 0; i < oddProducts.length; i++) transformAlongX(pass, item, thread, i, oddProducts[i]);
}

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
  const doubles = new Float64Array(memory.buffer, 0, layout.slots / 8);
  const own = thread * layout.scratchStride;
  const sums = (scratch.sums + own) / 8;
  const mode = (sheet * counts[0] + row) * counts[2];
  kernelsFor(memory).finishRows(
    tables.recipe + ROWS_OFFSET,
    flat ? Math.min(BLOCK_ROWS, counts[0] - row) : counts[0],
    16 * counts[2],
    layout.mixed + sheet * layout.rowStride + row * layout.planeStride,
    layout.planeStride,
    layout.slots + 16 * mode,
    layout.decays + 8 * mode,
    tables.kx + 8 * row,
    doubles[tables.ky / 8 + iy],
    tables.kz,
    tables.ones,
    exchange[0],
    8 * sums,
    scratch.buffers + own,
  );
  for (let i = 0, at = sumsAt(layout) + item * MAX_UPDATES; i < MAX_UPDATES; i++) {
    exchange[at + i] = doubles[sums + i];
    doubles[sums + i] = 0;
  }
}
