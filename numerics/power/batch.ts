// A batch of particles, sorted by column as they arrive. Each is a record [u, v, w, weight]: its position in cells,
// wrapped, and moved so that its stencil starts at cell floor(u), floor(v), floor(w). A column's records fill pages.
// The batch's memory holds, in order:
//   the geometry: nx, ny, nz, lx, ly, lz and the offset as doubles, then the number of pages in use as a word
//   x, y, z and weights of the particles that are being added
//   for each column a cursor: the address of its next record, or the start of a page if it needs a new one
//   a word for each ix and for each iy, whose sum is the address of that cell's cursor
//   for each page in use, the address of its column's cursor
//   the addresses of those pages, column by column; the pages; and each thread's scratch
import type { Triple } from "../../schemas/particles.js";
import { createKernelMemory, kernelsFor } from "../kernels/kernels.js";
import { copyBytes } from "../threads/memory.js";
import type { Positions } from "./accumulator.js";
import type { Column, Columns } from "./columns.js";

export const RECORD_BYTES = 32;
export const PAGE_RECORDS = 256;
const PAGE_BYTES = PAGE_RECORDS * RECORD_BYTES;

/** Particles are copied in by blocks that stay in the cache. */
const BLOCK = 2 ** 13;
const PAGES_IN_USE = 56;
const STAGING = 64;
const STAGING_STRIDE = 8 * BLOCK + 64;
const CURSORS = STAGING + 4 * STAGING_STRIDE;
const UNIT_WEIGHTS = new Float64Array(BLOCK).fill(1);

export interface FilledColumn extends Column {
  readonly count: number;
  /** Where the addresses of its pages are listed. */
  readonly pages: number;
}

export interface FilledBatch {
  readonly memory: WebAssembly.Memory;
  /** Those that have particles. */
  readonly columns: readonly FilledColumn[];
  readonly scratch: number;
}

export interface Geometry {
  readonly shape: Triple;
  readonly box: Triple;
  /** From a particle back to the start of its stencil, in cells. */
  readonly offset: number;
  readonly columns: Columns;
}

export class Batch {
  readonly #memory: WebAssembly.Memory;
  readonly #pageLists: number;
  readonly #scratch: number;
  readonly #columns: readonly Column[];
  readonly #capacity: number;
  readonly #tables: readonly [byX: number, byY: number, pageColumns: number, pages: number];
  #count = 0;

  constructor({ shape, box, offset, columns }: Geometry, capacity: number, scratchBytes: number) {
    const pageCount = Math.ceil(capacity / PAGE_RECORDS) + columns.list.length;
    const byX = CURSORS + 4 * columns.list.length;
    const byY = byX + 4 * shape[0];
    const pageColumns = byY + 4 * shape[1];
    this.#pageLists = pageColumns + 4 * pageCount;
    const pages = PAGE_BYTES * Math.ceil((this.#pageLists + 4 * pageCount) / PAGE_BYTES);
    this.#scratch = pages + PAGE_BYTES * pageCount;
    this.#memory = createKernelMemory(this.#scratch + scratchBytes);
    const { buffer } = this.#memory;
    new Float64Array(buffer).set([...shape, ...box, offset]);
    new Int32Array(buffer, byX).set(columns.byX.map((column) => CURSORS + 4 * column));
    new Int32Array(buffer, byY).set(columns.byY.map((column) => 4 * column));
    this.#columns = columns.list;
    this.#capacity = capacity;
    this.#tables = [byX, byY, pageColumns, pages];
  }

  get room(): number {
    return this.#capacity - this.#count;
  }

  /** Gives the index at which it stopped: `to`, or that of a position that is not finite. */
  add({ x, y, z, weight }: Positions, from: number, to: number): number {
    const { bucket } = kernelsFor(this.#memory);
    for (let first = from; first < to; first += BLOCK) {
      const count = Math.min(BLOCK, to - first);
      for (const [i, column] of [x, y, z, weight].entries()) {
        const values = column ? column.subarray(first, first + count) : UNIT_WEIGHTS;
        copyBytes(values.buffer, values.byteOffset, this.#memory.buffer, STAGING + i * STAGING_STRIDE, 8 * count);
      }
      const taken = bucket(STAGING, STAGING_STRIDE, count, 0, ...this.#tables);
      this.#count += taken;
      if (taken < count) return first + taken;
    }
    return to;
  }

  /** The batch is then empty, and the next `add` overwrites the records. */
  drain(): FilledBatch {
    const [, , pageColumns, firstPage] = this.#tables;
    const words = new Int32Array(this.#memory.buffer);
    const cursors = new Int32Array(this.#memory.buffer, CURSORS, this.#columns.length);
    const pagesOf = this.#columns.map((): number[] => []);
    for (let page = 0; page < words[PAGES_IN_USE / 4]; page++) {
      pagesOf[(words[pageColumns / 4 + page] - CURSORS) / 4].push(firstPage + page * PAGE_BYTES);
    }
    const columns: FilledColumn[] = [];
    let listed = this.#pageLists;
    for (const [index, pages] of pagesOf.entries()) {
      if (pages.length === 0) continue;
      const count = PAGE_RECORDS * (pages.length - 1) + (cursors[index] - pages[pages.length - 1]) / RECORD_BYTES;
      columns.push({ ...this.#columns[index], count, pages: listed });
      words.set(pages, listed / 4);
      listed += 4 * pages.length;
    }
    cursors.fill(0);
    words[PAGES_IN_USE / 4] = 0;
    this.#count = 0;
    return { memory: this.#memory, columns, scratch: this.#scratch };
  }
}
