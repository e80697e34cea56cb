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
  let [at, half, flags] = [HEADER_BYTES / 4, 0, complex ? COMPLEX : 0];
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
      for (let left = complex ? 4 : 2; left > 0; left--) words[at++] = halves[half++];
    }
  }
  words.set([4 * at, ends.length, columns.length, flags]);
}

/** A copy of a matrix, whose targets must be 0, 1, …. */
export function matrixAt(buffer: ArrayBufferLike, address: number): SparseRows {
  const words = new Uint32Array(buffer, address);
  const [bytes, count, entries, flags] = words;
  const rows = createRows(count, entries, (flags & COMPLEX) !== 0);
  const { ends, columns, values, complex } = rows;
  const halves = new Uint32Array(values.buffer);
  let [row, entry, half] = [0, 0, 0];
  for (let at = HEADER_BYTES / 4; at < bytes / 4; ) {
    for (const target = words[at++] / 16; row < target; row++) ends[row] = entry;
    for (const end = entry + words[at++] / entryBytes(complex); entry < end; entry++) {
      columns[entry] = words[at++] / 16;
      for (let left = complex ? 4 : 2; left > 0; left--) halves[half++] = words[at++];
    }
  }
  ends.fill(entry, row);
  return rows;
}
