// Sparse rows in a kernel's memory, as one stream of words. A header: the bytes of all, the numbers of rows and entries,
// and flags. Then each row that is not empty: its target, the bytes of its entries, and for each entry its column and
// value. Targets and columns are offsets in bytes.
import { createRows, type SparseRows, startOfRow } from "./sparse-rows.js";

const HEADER_BYTES = 16;
const ROW_BYTES = 8;
/** A matrix with empty rows has the targets 0, 1, …, and the kernel clears them first. */
const [COMPLEX, HAS_EMPTY_ROWS] = [1, 2];

const entryBytes = (complex: boolean): number => (complex ? 20 : 12);

function countFilled({ ends }: SparseRows): number {
  let filled = 0;
  for (let row = 0, start = 0; row < ends.length; start = ends[row++]) if (ends[row] > start) filled++;
  return filled;
}

export function storedBytes(rows: SparseRows): number {
  const bytes = HEADER_BYTES + ROW_BYTES * countFilled(rows) + entryBytes(rows.complex) * rows.columns.length;
  return 16 * Math.ceil(bytes / 16);
}

export function storeRows(buffer: ArrayBufferLike, address: number, rows: SparseRows): void {
  const { targets, ends, columns, values, complex } = rows;
  const words = new Int32Array(buffer, address);
  const halves = new Int32Array(values.buffer, values.byteOffset, 2 * values.length);
  let at = HEADER_BYTES / 4;
  let half = 0;
  let flags = complex ? COMPLEX : 0;
  for (let row = 0; row < ends.length; row++) {
    const start = startOfRow(rows, row);
    if (start === ends[row]) {
      flags |= HAS_EMPTY_ROWS;
      continue;
    }
    words[at++] = 16 * targets[row];
    words[at++] = entryBytes(complex) * (ends[row] - start);
    for (let entry = start; entry < ends[row]; entry++) {
      words[at++] = 16 * columns[entry];
      words[at++] = halves[half++];
      words[at++] = halves[half++];
      if (!complex) continue;
      words[at++] = halves[half++];
      words[at++] = halves[half++];
    }
  }
  words.set([4 * at, ends.length, columns.length, flags]);
}

/** Reads stored matrices, whose targets must be 0, 1, …, into a workspace of its own. */
export class MatrixReader {
  #room = createRows(0, 0, true);

  /** Valid until the next reading. */
  read(buffer: ArrayBufferLike, address: number): SparseRows {
    const words = new Int32Array(buffer, address);
    const [bytes, count, entries, flags] = words.subarray(0, HEADER_BYTES / 4);
    const complex = (flags & COMPLEX) !== 0;
    if (count > this.#room.ends.length || entries > this.#room.columns.length)
      this.#room = createRows(count, entries, true);
    const { targets, ends, columns, values } = this.#room;
    const halves = new Int32Array(values.buffer);
    let row = 0;
    let entry = 0;
    let half = 0;
    for (let at = HEADER_BYTES / 4; at < bytes >>> 2; ) {
      for (const target = words[at++] >>> 4; row < target; row++) ends[row] = entry;
      const length = words[at++] >>> 2;
      for (const end = at + length; at < end; ) {
        columns[entry++] = words[at++] >>> 4;
        halves[half++] = words[at++];
        halves[half++] = words[at++];
        if (!complex) continue;
        halves[half++] = words[at++];
        halves[half++] = words[at++];
      }
    }
    return {
      targets: targets.subarray(0, count),
      ends: ends.subarray(0, count).fill(entry, row),
      columns: columns.subarray(0, entry),
      values: values.subarray(0, half / 2),
      complex,
    };
  }
}
