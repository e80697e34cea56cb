import type { Table } from "apache-arrow";
import { letEventLoopTurn } from "../../numerics/threads/event-loop.js";
import { UsageError } from "../../schemas/errors.js";
import { decodeArrowStream, encodeArrowStream } from "../../schemas/formats/arrow.js";
import {
  type Cell,
  headingsOf,
  type Rows,
  rowsOf,
  rowsPerGroup,
  type TableHeader,
} from "../../schemas/formats/rows.js";
import { fileMetadata, type TableFormat } from "../../schemas/formats/table-formats.js";
import type { StepRecord } from "../../schemas/provenance.js";
import { describeTable, type TableDescription } from "../../schemas/table.js";
import { describeValue } from "../../schemas/wording.js";
import type { Destination } from "./destination.js";
import type { GrowingFile } from "./growing-file.js";
import { hasPipeline, type Journal, type JournalMark, refuseOtherColumns } from "./journal.js";

function refuseOtherUnits(before: TableDescription["units"], now: TableDescription["units"]): void {
  const changed = Object.keys(before).find((name) => name in now && now[name] !== before[name]);
  if (changed === undefined) return;
  throw new UsageError(
    `the units changed: column ${describeValue(changed)} was in ${before[changed]}, and is now in ${now[changed]}.`,
    "Write tables in different units to different files.",
  );
}

function headerFor(first: Table, pipeline: readonly StepRecord[]): TableHeader {
  const columns = headingsOf(first.schema);
  const units = Object.entries(describeTable(first).units).filter(([of]) => columns.some(({ name }) => name === of));
  return { columns, metadata: fileMetadata({ pipeline, units: Object.fromEntries(units) }) };
}

/** A resumed run may have another pipeline. The file then gives the earlier ones too. */
function continuedHeader(header: TableHeader, pipeline: readonly StepRecord[]): TableHeader {
  if (hasPipeline(header, pipeline)) return header;
  const before = JSON.parse(header.metadata);
  const earlier = [...(before.earlier_pipelines ?? []), before.pipeline];
  return { ...header, metadata: JSON.stringify({ ...before, pipeline, earlier_pipelines: earlier }) };
}

interface Appender {
  readonly header: TableHeader;
  readonly units: TableDescription["units"];
  readonly encoder: { write(rows: Rows): void };
}

/** The rows of a growing table: an Arrow IPC stream without dictionaries, which can be cut at the end of any batch. */
export class TableJournal implements Journal<Table> {
  #appender: Appender | undefined;

  constructor(
    readonly file: GrowingFile,
    public mark: JournalMark | undefined,
    private readonly format: TableFormat,
  ) {}

  #startAppending(first: Table, pipeline: readonly StepRecord[]): Appender {
    const header = this.mark ? continuedHeader(this.mark.header, pipeline) : headerFor(first, pipeline);
    // A continued journal has its start already.
    let wanted = !this.mark;
    const encoder = encodeArrowStream(header, (bytes) => wanted && this.file.write(bytes));
    wanted = true;
    return { header, encoder, units: JSON.parse(header.metadata).units };
  }

  append(table: Table, pipeline: readonly StepRecord[]): void {
    if (this.mark) refuseOtherColumns(this.mark, headingsOf(table.schema));
    this.#appender ??= this.#startAppending(table, pipeline);
    const { header, units, encoder } = this.#appender;
    refuseOtherUnits(units, describeTable(table).units);
    const size = rowsPerGroup(header.columns.length);
    for (const batch of table.batches) {
      for (let start = 0; start < batch.numRows; start += size) {
        const end = Math.min(start + size, batch.numRows);
        encoder.write(rowsOf(batch.numRows > size ? batch.slice(start, end) : batch));
      }
    }
    this.mark = { kind: "table", ...this.file.commit(), count: (this.mark?.count ?? 0) + table.numRows, header };
  }

  /** All rows, in groups of one size, however large the tables were. */
  async *#groups({ columns }: TableHeader): AsyncGenerator<Rows> {
    const size = rowsPerGroup(columns.length);
    const empty = () => columns.map((): Cell[] => []);
    let group = empty();
    for (const rows of decodeArrowStream(this.file.bytes())) {
      for (let row = 0; row < rows[0].length; row++) {
        for (let i = 0; i < rows.length; i++) group[i].push(rows[i][row]);
        if (group[0].length < size) continue;
        yield group;
        group = empty();
      }
      await letEventLoopTurn();
    }
    if (group[0].length > 0) yield group;
  }

  async publish(destination: Destination, warn: (text: string) => void): Promise<void> {
    if (!this.mark) return;
    const { header } = this.mark;
    await destination.prepare(async (write) => {
      const encoder = await this.format(header, { write, warn });
      for await (const rows of this.#groups(header)) await encoder.write(rows);
      await encoder.end?.();
    });
    await destination.publish();
  }
}
