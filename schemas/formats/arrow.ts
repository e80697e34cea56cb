// Arrow IPC: the file format for finished tables, and the stream format for growing ones.
import * as arrow from "apache-arrow";
import { METADATA_KEY } from "../table.js";
import { type ColumnType, type EncoderOutput, type Rows, rowsOf, type TableEncoder, type TableHeader } from "./rows.js";

const ARROW_TYPES: Readonly<Record<ColumnType, arrow.DataType>> = {
  int8: new arrow.Int8(),
  int16: new arrow.Int16(),
  int32: new arrow.Int32(),
  int64: new arrow.Int64(),
  uint8: new arrow.Uint8(),
  uint16: new arrow.Uint16(),
  uint32: new arrow.Uint32(),
  uint64: new arrow.Uint64(),
  float32: new arrow.Float32(),
  float64: new arrow.Float64(),
  bool: new arrow.Bool(),
  string: new arrow.Utf8(),
};

/** Arrow's own queue would keep references to the columns, and every byte until it is read. */
class Collector extends arrow.AsyncByteQueue {
  readonly pieces: Uint8Array[] = [];

  override write(piece: Uint8Array): void {
    this.pieces.push(piece);
  }
}

function toData(cells: Rows[number], type: arrow.DataType): arrow.Data {
  if (!ArrayBuffer.isView(cells)) return arrow.vectorFromArray(cells as unknown[], type).data[0];
  return new arrow.Data(type, 0, cells.length, 0, [undefined, cells]);
}

function encodeWith(
  writer: arrow.RecordBatchWriter,
  { columns, metadata }: TableHeader,
  write: EncoderOutput["write"],
) {
  const fields = columns.map(({ name, type }) => new arrow.Field(name, ARROW_TYPES[type], true));
  const schema = new arrow.Schema(fields, new Map([[METADATA_KEY, metadata]]));
  const type = new arrow.Struct(fields);
  const collector = new Collector();
  const flush = () => write(Buffer.concat(collector.pieces.splice(0)));
  writer.reset(collector, schema);
  flush();
  return {
    write(rows: Rows): void {
      const children = rows.map((cells, i) => toData(cells, fields[i].type));
      const data = arrow.makeData({ type, length: rows[0].length, nullCount: 0, children });
      writer.write(new arrow.RecordBatch(schema, data));
      flush();
    },
    end(): void {
      writer.finish();
      flush();
    },
  };
}

export const encodeArrowFile = (header: TableHeader, output: EncoderOutput): TableEncoder =>
  encodeWith(new arrow.RecordBatchFileWriter(), header, output.write);

/** After the header, and after each `write`, the bytes so far are a whole stream. */
export const encodeArrowStream = (header: TableHeader, write: EncoderOutput["write"]) =>
  encodeWith(new arrow.RecordBatchStreamWriter(), header, write);

/** The rows of an IPC stream, batch by batch. */
export function* decodeArrowStream(bytes: Iterable<Uint8Array>): Generator<Rows> {
  for (const batch of arrow.RecordBatchReader.from(bytes)) yield rowsOf(batch);
}
