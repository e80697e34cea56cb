import { extname } from "node:path";
import type { Table } from "apache-arrow";
import * as z from "zod";
import { TABLE_FORMATS, type TableFormat } from "../../schemas/formats/table-formats.js";
import { didYouMean, listOf } from "../../schemas/wording.js";
import { defineStage } from "../declaration.js";
import { slowStep } from "../stream/slow-step.js";
import { openTableSink } from "./table-sink.js";

const EXTENSIONS = [...TABLE_FORMATS.keys()];

const formatOf = (path: string): TableFormat | undefined => TABLE_FORMATS.get(extname(path).toLowerCase());

const pathOption = z
  .string()
  .refine((path) => !path.includes("\0"), "A path cannot hold a NUL character.")
  .refine(formatOf, {
    error: ({ input }) =>
      `${didYouMean(extname(String(input)), EXTENSIONS)}The extension chooses the format: ${listOf(EXTENSIONS)}.`,
  });

/**
 * Writes the rows of all tables to one file, and passes each table on. Missing folders are made.
 *
 * @remarks The rows grow in `<path>.journal`. Completion, unsubscription or a stop signal publishes them whole under
 * `path`; an error or a kill leaves the journal, and any earlier file as it was.
 * @example tables.pipe(write("power.parquet"))
 */
export const write = defineStage(
  {
    name: "write",
    summary: "Writes the rows of all tables to one file, and passes each table on.",
    options: z.strictObject({
      path: pathOption.describe(`The file. Its extension chooses the format: ${listOf(EXTENSIONS)}.`),
    }),
    shorthand: "path",
    takes: ["table"],
    gives: "same",
  },
  ({ path }, step) =>
    slowStep<Table, Table>("write", (scope) => openTableSink(path, formatOf(path) as TableFormat, step, scope)),
);
