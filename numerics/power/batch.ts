// A batch of particles, sorted by tile as they arrive. Each is a record [u, v, w, weight]: its position in cells,
// wrapped, and moved so that its stencil starts at cell floor(u), floor(v), floor(w). A tile's records fill pages.
// The batch's memory holds, in order:
//   the geometry: nx, ny, nz, lx, ly, lz and the offset as doubles, then the number of pages in use as a word
//   x, y, z and weights of the particles that are being added
//   for each tile two words: the end of its last record, or 0 if it has none; and the number of its pages
//   a word for each ix and for each iy, whose sum is the address of the words of that cell's tile
//   for each page in use, the end of its tile's page before it, or 0
//   the pages
import type { Triple } from "../../schemas/particles.js";
import { createKernelMemory, kernelsFor } from "../kernels/kernels.js";
import { perObject } from "../per-object.js";
import { copyBytes } from "../threads/memory.js";
import type { Positions } from "./accumulator.js";
import { type Column, type Columns, tilesInColumn } from "./columns.js";

export const RECORD_BYTES = 32;
export const PAGE_RECORDS = 256;
export const PAGE_BYTES = PAGE_RECORDS * RECORD_BYTES;

/** Particles are copied in by blocks that stay in the cache. */
const BLOCK = 2 ** 12;
/** A batch may end after any of so many equal parts of its capacity. */
const PARTS = 4;
const PAGES_IN_USE = 56;
const STAGING = 64;
const STAGING_STRIDE = 8 * BLOCK + 64;
const TILES = STAGING + 4 * STAGING_STRIDE;
const TILE_BYTES = 8;

/** Where the records are. They stay until the next `add`. */
export interface Records {
  readonly memory: WebAssembly.Memory;
  /** The addresses of the pages' words, and of the pages. */
  readonly links: number;
  readonly pages: number;
}

export interface FilledBatch {
  readonly records: Records;
  /** Those that have particles. */
  readonly columns: readonly { readonly column: Column; readonly count: number }[];
}

export interface Geometry {
  readonly shape: Triple;
  readonly box: Triple;
  /** From a particle back to the start of its stencil, in cells. */
  readonly offset: number;
  readonly columns: Columns;
}

const wordsOf = perObject(({ buffer }: WebAssembly.Memory) => new Int32Array(buffer));

export const startOfPage = (end: number): number => end - 1 - ((end - 1) % PAGE_BYTES);

/** The end of a tile's last page, and of the page before one that ends at `end`. 0 if there is none. */
export const lastPageEnd = ({ memory }: Records, tile: number): number =>
  wordsOf(memory)[(TILES + TILE_BYTES * tile) / 4];
export const earlierPageEnd = ({ memory, links, pages }: Records, end: number): number =>
  wordsOf(memory)[links / 4 + (startOfPage(end) - pages) / PAGE_BYTES];

export function countInTile(records: Records, tile: number): number {
  const end = lastPageEnd(records, tile);
  const pages = wordsOf(records.memory)[(TILES + TILE_BYTES * tile) / 4 + 1];
  return pages > 0 ? PAGE_RECORDS * (pages - 1) + (end - startOfPage(end)) / RECORD_BYTES : 0;
}

export class Batch {
  readonly #records: Records;
  readonly #columns: Columns;
  readonly #capacity: number;
  readonly #tiles: number;
  readonly #byCell: readonly [byX: number, byY: number];
  #count = 0;

  constructor({ shape, box, offset, columns }: Geometry, capacity: number) {
    const tiles = columns.list.length * tilesInColumn(columns);
    const pageCount = Math.ceil(capacity / PAGE_RECORDS) + tiles;
    const byX = TILES + TILE_BYTES * tiles;
    const byY = byX + 4 * shape[0];
    const links = byY + 4 * shape[1];
    const pages = PAGE_BYTES * Math.ceil((links + 4 * pageCount) / PAGE_BYTES);
    const memory = createKernelMemory(pages + PAGE_BYTES * pageCount);
    new Float64Array(memory.buffer).set([...shape, ...box, offset]);
    new Int32Array(memory.buffer, byX).set(columns.byX.map((tile) => TILES + TILE_BYTES * tile));
    new Int32Array(memory.buffer, byY).set(columns.byY.map((tile) => TILE_BYTES * tile));
    this.#records = { memory, links, pages };
    this.#columns = columns;
    this.#capacity = capacity;
    this.#tiles = tiles;
    this.#byCell = [byX, byY];
  }

  /** How many more it takes before it may be ripe. */
  get room(): number {
    const part = Math.ceil(this.#capacity / PARTS);
    return Math.min(this.#capacity - this.#count, part - (this.#count % part));
  }

  /** Whether the tiles in use are as crowded as all would be in a full batch. Ordered particles then go while still in the cache. */
  get isRipe(): boolean {
    if (this.#count === this.#capacity) return true;
    if (this.#count === 0 || this.#count % Math.ceil(this.#capacity / PARTS) > 0) return false;
    let used = 0;
    for (let tile = 0; tile < this.#tiles; tile++) if (lastPageEnd(this.#records, tile) > 0) used++;
    return this.#count * this.#tiles >= this.#capacity * used;
  }

  /** Gives the index at which it stopped: `to`, or that of a position that is not finite. */
  add({ x, y, z, weight }: Positions, from: number, to: number): number {
    const { memory, links, pages } = this.#records;
    const { bucket } = kernelsFor(memory);
    if (this.#count === 0) this.#clear();
    if (!weight) new Float64Array(memory.buffer, STAGING + 3 * STAGING_STRIDE, Math.min(BLOCK, to - from)).fill(1);
    for (let first = from; first < to; first += BLOCK) {
      const count = Math.min(BLOCK, to - first);
      for (const [i, column] of [x, y, z, weight].entries()) {
        if (!column) continue;
        copyBytes(column.buffer, column.byteOffset + 8 * first, memory.buffer, STAGING + i * STAGING_STRIDE, 8 * count);
      }
      const taken = bucket(STAGING, STAGING_STRIDE, count, 0, ...this.#byCell, links, pages);
      this.#count += taken;
      if (taken < count) return first + taken;
    }
    return to;
  }

  /** The batch is then empty. */
  drain(): FilledBatch {
    const tiles = this.#count > 0 ? tilesInColumn(this.#columns) : 0;
    const columns = this.#columns.list.flatMap((column) => {
      let count = 0;
      for (let i = 0; i < tiles; i++) count += countInTile(this.#records, column.firstTile + i);
      return count > 0 ? { column, count } : [];
    });
    this.#count = 0;
    return { records: this.#records, columns };
  }

  #clear(): void {
    const words = wordsOf(this.#records.memory);
    words.fill(0, TILES / 4, this.#byCell[0] / 4);
    words[PAGES_IN_USE / 4] = 0;
  }
}
