import parquet, { type ParquetType } from "@dsnp/parquetjs";
import { METADATA_KEY } from "../table.js";
import type { Cell, ColumnHeading, ColumnType, EncoderOutput, Rows, TableEncoder, TableHeader } from "./rows.js";

type Sink = Parameters<typeof parquet.ParquetEnvelopeWriter.openStream>[1];

interface Storage {
  readonly type: ParquetType;
  /** The type that the library is given values as, if it differs. */
  readonly encodedAs?: ParquetType;
  readonly convert?: (cell: Cell) => unknown;
}

// Parquet keeps an unsigned integer in the bits of a signed one; the library refuses the upper half of its range.
const STORAGE: Readonly<Record<ColumnType, Storage>> = {
  int8: { type: "INT_8" },
  int16: { type: "INT_16" },
  int32: { type: "INT32" },
  int64: { type: "INT64" },
  uint8: { type: "UINT_8" },
  uint16: { type: "UINT_16" },
  uint32: { type: "UINT_32", encodedAs: "INT32", convert: (cell) => Number(cell) | 0 },
  uint64: { type: "UINT_64", encodedAs: "INT64", convert: (cell) => BigInt.asIntN(64, cell as bigint) },
  float32: { type: "FLOAT" },
  float64: { type: "DOUBLE" },
  bool: { type: "BOOLEAN" },
  string: { type: "UTF8", convert: (cell) => Buffer.from(String(cell)) },
};

/** The library keeps columns in objects, which would put a name such as "2" first. So the keys are positions. */
function createSchema(columns: readonly ColumnHeading[], typeOf: (storage: Storage) => ParquetType) {
  // No statistics: minimum and maximum would leave NaN out, and readers would skip rows that a filter asks for.
  const definitions = columns.map(({ type }) => ({
    type: typeOf(STORAGE[type]),
    optional: true,
    statistics: false as const,
  }));
  const schema = new parquet.ParquetSchema(Object.fromEntries(definitions.entries()));
  for (const [i, { name }] of columns.entries()) Object.assign(schema.fieldList[i], { name, path: [name] });
  return schema;
}

const storedValue = (cell: Cell, { convert }: Storage): unknown => (convert && cell !== null ? convert(cell) : cell);

/** The first `count` cells as the library buffers them: the values present, and a definition level for each row. */
function shred(cells: Rows[number], count: number, storage: Storage) {
  const values: unknown[] = [];
  const dlevels = new Array<number>(count).fill(0);
  for (let row = 0; row < count; row++) {
    if (cells[row] === null) continue;
    values.push(storedValue(cells[row], storage));
    dlevels[row] = 1;
  }
  return { values: values as number[], dlevels, rlevels: [], distinct_values: new Set(), count };
}

export async function encodeParquet({ columns, metadata }: TableHeader, output: EncoderOutput): Promise<TableEncoder> {
  // The library does not wait for all its writes, so they are collected here and passed on between its calls.
  const pieces: Uint8Array[] = [];
  const flush = () => output.write(Buffer.concat(pieces.splice(0)));
  const collector = {
    write(piece: Uint8Array, done: () => void) {
      pieces.push(piece);
      done();
    },
    end: (done: () => void) => done(),
  };
  const options = { useDataPageV2: false, pageIndex: false };
  const declared = createSchema(columns, ({ type }) => type);
  const encoded = createSchema(columns, ({ type, encodedAs }) => encodedAs ?? type);
  const envelope = await parquet.ParquetEnvelopeWriter.openStream(declared, collector as Sink, options);
  // Its plain object would seem to hold a filter for a column named "constructor".
  envelope.bloomFilters = Object.create(null);
  const writer = new parquet.ParquetWriter(encoded, envelope, options);
  writer.setMetadata(METADATA_KEY, metadata);
  const storage = columns.map(({ type }) => STORAGE[type]);
  return {
    // Filling the library's buffer by columns is many times faster than `appendRow`, which is left only the last
    // row: that one makes it encode the row group.
    async write(rows) {
      const last = rows[0].length - 1;
      writer.rowBuffer = {
        rowCount: last,
        pageRowCount: last,
        columnData: Object.fromEntries(columns.map(({ name }, i) => [name, shred(rows[i], last, storage[i])])),
        pages: Object.fromEntries(columns.map(({ name }) => [name, []])),
      };
      writer.setRowGroupSize(last + 1);
      await writer.appendRow(Object.fromEntries(rows.map((cells, i) => [i, storedValue(cells[last], storage[i])])));
      flush();
    },
    async end() {
      await writer.close();
      flush();
    },
  };
}
