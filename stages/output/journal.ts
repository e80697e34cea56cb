// What the journals of tables and of frames have in common.
import { UsageError } from "../../schemas/errors.js";
import type { ColumnHeading, TableHeader } from "../../schemas/formats/rows.js";
import type { StepRecord } from "../../schemas/provenance.js";
import { describeValue } from "../../schemas/wording.js";
import type { Destination } from "./destination.js";
import type { Extent, GrowingFile } from "./growing-file.js";

/** A journal at the end of a whole value: plain data, from which it can be opened again. */
export interface JournalMark extends Extent {
  readonly kind: "table" | "frame";
  /** Its rows, or its frames. */
  readonly count: number;
  readonly header: TableHeader;
}

export interface Journal<Value> {
  /** Absent before the first value. It is replaced, never changed. */
  readonly mark: JournalMark | undefined;
  append(value: Value, pipeline: readonly StepRecord[]): void | Promise<void>;
  publish(destination: Destination, warn: (text: string) => void): Promise<void>;
  readonly file: GrowingFile;
}

const describeColumn = (column: ColumnHeading | undefined): string =>
  column ? `${describeValue(column.name)} (${column.type})` : "absent";

export function refuseOtherColumns({ header, kind }: JournalMark, now: readonly ColumnHeading[]): void {
  const before = header.columns;
  for (let i = 0; i < Math.max(before.length, now.length); i++) {
    if (before[i]?.name === now[i]?.name && before[i]?.type === now[i]?.type) continue;
    throw new UsageError(
      `the columns changed: column ${i + 1} was ${describeColumn(before[i])}, and is now ${describeColumn(now[i])}.`,
      `Write ${kind}s with different columns to different files.`,
    );
  }
}

/** Whether a file's metadata gives this pipeline. */
export const hasPipeline = ({ metadata }: TableHeader, pipeline: readonly StepRecord[]): boolean =>
  JSON.stringify(JSON.parse(metadata).pipeline) === JSON.stringify(pipeline);
