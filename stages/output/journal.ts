import { closeSync, fsyncSync, ftruncateSync, openSync, readSync, rmSync } from "node:fs";
import type { Table } from "apache-arrow";
import { letEventLoopTurn } from "../../numerics/threads/event-loop.js";
import { ResourceError, UsageError } from "../../schemas/errors.js";
import { decodeArrowStream, encodeArrowStream } from "../../schemas/formats/arrow.js";
import {
  type Cell,
  type ColumnHeading,
  headingsOf,
  type Rows,
  rowsOf,
  rowsPerGroup,
  type TableHeader,
} from "../../schemas/formats/rows.js";
import { fileMetadata } from "../../schemas/formats/table-formats.js";
import { describeTable, type TableDescription } from "../../schemas/table.js";
import { describeValue, formatCount } from "../../schemas/wording.js";
import { attempt, explainWriteError, writeWhole } from "./file-system.js";

const READ_BYTES = 2 ** 20;

const describeColumn = (column: ColumnHeading | undefined): string =>
  column ? `${describeValue(column.name)} (${column.type})` : "absent";

function refuseOtherColumns(before: readonly ColumnHeading[], now: readonly ColumnHeading[]): void {
  for (let i = 0; i < Math.max(before.length, now.length); i++) {
    if (before[i]?.name === now[i]?.name && before[i]?.type === now[i]?.type) continue;
    throw new UsageError(
      `the columns changed: column ${i + 1} was ${describeColumn(before[i])}, and is now ${describeColumn(now[i])}.`,
      "Write tables with different columns to different files.",
    );
  }
}

function refuseOtherUnits(before: TableDescription["units"], now: TableDescription["units"]): void {
  const changed = Object.keys(before).find((name) => name in now && now[name] !== before[name]);
  if (changed === undefined) return;
  throw new UsageError(
    `the units changed: column ${describeValue(changed)} was in ${before[changed]}, and is now in ${now[changed]}.`,
    "Write tables in different units to different files.",
  );
}

/**
 * The rows of a growing table: an Arrow IPC stream without dictionaries, so that it can be read, or cut back, at the
 * end of any batch. Each table reaches the operating system before `append` returns, and so survives a kill.
 */
export class Journal {
  readonly header: TableHeader;
  /** The rows of the tables appended whole. */
  rows = 0;

  readonly #path: string;
  readonly #descriptor: number;
  readonly #encoder: { write(rows: Rows): void };
  readonly #groupRows: number;
  readonly #units: TableDescription["units"];
  #written = 0;
  /** The length of the file up to the last whole table. */
  #length: number;

  /** Starts an empty journal, in place of any other, for tables like `first`. */
  constructor(path: string, first: Table, { pipeline, units }: TableDescription) {
    const columns = headingsOf(first.schema);
    const ownUnits = Object.entries(units).filter(([unitOf]) => columns.some(({ name }) => name === unitOf));
    this.#units = Object.fromEntries(ownUnits);
    this.header = { columns, metadata: fileMetadata({ pipeline, units: this.#units }) };
    this.#path = path;
    this.#groupRows = rowsPerGroup(columns.length);
    try {
      rmSync(path, { force: true });
      this.#descriptor = openSync(path, "wx+");
    } catch (error) {
      throw explainWriteError(path, error);
    }
    try {
      this.#encoder = encodeArrowStream(this.header, (bytes) => {
        writeWhole(this.#descriptor, bytes);
        this.#written += bytes.length;
      });
    } catch (error) {
      this.remove();
      throw explainWriteError(path, error);
    }
    this.#length = this.#written;
  }

  append(table: Table): void {
    refuseOtherColumns(this.header.columns, headingsOf(table.schema));
    refuseOtherUnits(this.#units, describeTable(table).units);
    const size = this.#groupRows;
    try {
      for (const batch of table.batches) {
        for (let start = 0; start < batch.numRows; start += size) {
          const end = Math.min(start + size, batch.numRows);
          this.#encoder.write(rowsOf(batch.numRows > size ? batch.slice(start, end) : batch));
        }
      }
    } catch (error) {
      attempt(() => ftruncateSync(this.#descriptor, this.#length));
      throw explainWriteError(this.#path, error);
    }
    this.#length = this.#written;
    this.rows += table.numRows;
  }

  *#bytes(): Generator<Uint8Array> {
    for (let position = 0; position < this.#length; ) {
      const chunk = new Uint8Array(Math.min(READ_BYTES, this.#length - position));
      const count = readSync(this.#descriptor, chunk, 0, chunk.length, position);
      if (count === 0) {
        throw new ResourceError(
          `${this.#path} was cut short by another program, to ${formatCount(position)} bytes.`,
          "Leave a journal alone while its run lasts.",
        );
      }
      position += count;
      yield chunk.subarray(0, count);
    }
  }

  /** All rows, in groups of one size, however large the tables were. */
  async *groups(): AsyncGenerator<Rows> {
    const empty = () => this.header.columns.map((): Cell[] => []);
    let group = empty();
    for (const rows of decodeArrowStream(this.#bytes())) {
      for (let row = 0; row < rows[0].length; row++) {
        for (let i = 0; i < rows.length; i++) group[i].push(rows[i][row]);
        if (group[0].length < this.#groupRows) continue;
        yield group;
        group = empty();
      }
      await letEventLoopTurn();
    }
    if (group[0].length > 0) yield group;
  }

  /** Closes the journal, and leaves it on disk. */
  keep(): void {
    attempt(() => fsyncSync(this.#descriptor));
    attempt(() => closeSync(this.#descriptor));
  }

  remove(): void {
    attempt(() => closeSync(this.#descriptor));
    attempt(() => rmSync(this.#path));
  }
}
