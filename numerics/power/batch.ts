// A batch of particles, sorted by column as they arrive. Each is a record [u, v, w, weight]: its position in cells,
// wrapped, and moved so that its stencil starts at cell floor(u), floor(v), floor(w). A column's records fill pages.
import type { Triple } from "../../schemas/particles.js";
import { sharedFloat64 } from "../threads/memory.js";
import { type Positions, wrap } from "./accumulator.js";
import type { Column, Columns } from "./columns.js";

export const RECORD_LENGTH = 4;
export const PAGE_RECORDS = 256;
const PAGE_LENGTH = PAGE_RECORDS * RECORD_LENGTH;

export interface FilledColumn extends Column {
  readonly count: number;
  /** Where its pages start in the records. */
  readonly pages: readonly number[];
}

export interface Geometry {
  readonly shape: Triple;
  readonly box: Triple;
  /** From a particle back to the start of its stencil, in cells. */
  readonly offset: number;
  readonly columns: Columns;
}

function wrapToCells(x: number, n: number, length: number, offset: number): number {
  const u = (wrap(x, length) * n) / length - offset;
  const wrapped = u < 0 ? u + n : u;
  return wrapped >= n ? wrapped - n : wrapped;
}

export class Batch {
  readonly records: Float64Array;
  readonly #geometry: Geometry;
  readonly #capacity: number;
  /** Where each column's next record goes; at the start of a page if it needs a new one. */
  readonly #cursors: Int32Array;
  #pages: number[][];
  #used = 0;
  #count = 0;

  constructor(geometry: Geometry, capacity: number) {
    const { list } = geometry.columns;
    this.records = sharedFloat64(RECORD_LENGTH * capacity + PAGE_LENGTH * list.length);
    this.#geometry = geometry;
    this.#capacity = capacity;
    this.#cursors = new Int32Array(list.length);
    this.#pages = list.map(() => []);
  }

  get room(): number {
    return this.#capacity - this.#count;
  }

  /** Gives the index at which it stopped: `to`, or that of a position that is not finite. */
  add({ x, y, z, weight }: Positions, from: number, to: number): number {
    const { shape, box, offset, columns } = this.#geometry;
    const { byX, byY } = columns;
    const [nx, ny, nz] = shape;
    const [lx, ly, lz] = box;
    const { records } = this;
    const cursors = this.#cursors;
    let i = from;
    for (; i < to; i++) {
      // Multiplying first keeps a particle that is exactly between two nodes exactly there.
      let u = (x[i] * nx) / lx - offset;
      let v = (y[i] * ny) / ly - offset;
      let w = (z[i] * nz) / lz - offset;
      if (!(u >= 0 && u < nx && v >= 0 && v < ny && w >= 0 && w < nz)) {
        u = wrapToCells(x[i], nx, lx, offset);
        v = wrapToCells(y[i], ny, ly, offset);
        w = wrapToCells(z[i], nz, lz, offset);
        if (Number.isNaN(u + v + w)) break;
      }
      const column = byX[u | 0] + byY[v | 0];
      let at = cursors[column];
      if ((at & (PAGE_LENGTH - 1)) === 0) at = this.#addPage(column);
      cursors[column] = at + RECORD_LENGTH;
      records[at] = u;
      records[at + 1] = v;
      records[at + 2] = w;
      records[at + 3] = weight ? weight[i] : 1;
    }
    this.#count += i - from;
    return i;
  }

  /** The columns that have particles. The batch is then empty, and the next `add` overwrites their records. */
  drain(): FilledColumn[] {
    const filled = this.#geometry.columns.list.flatMap((column, index) => {
      const pages = this.#pages[index];
      if (pages.length === 0) return [];
      const onLastPage = (this.#cursors[index] - pages[pages.length - 1]) / RECORD_LENGTH;
      return [{ ...column, pages, count: PAGE_RECORDS * (pages.length - 1) + onLastPage }];
    });
    this.#pages = this.#pages.map(() => []);
    this.#cursors.fill(0);
    this.#used = 0;
    this.#count = 0;
    return filled;
  }

  #addPage(column: number): number {
    const start = this.#used;
    this.#pages[column].push(start);
    this.#used += PAGE_LENGTH;
    return start;
  }
}
