import type { Table } from "apache-arrow";
import * as z from "zod";
import { letEventLoopTurn } from "../../numerics/threads/event-loop.js";
import { InputError } from "../../schemas/errors.js";
import { isJournal, parseMetadata } from "../../schemas/formats/column-files/containers.js";
import { sharedTypesOf, tablesIn } from "../../schemas/formats/read-table.js";
import type { StepRecord } from "../../schemas/provenance.js";
import { loadArrow, METADATA_KEY } from "../../schemas/table.js";
import { defineSource } from "../declaration.js";
import { realPath } from "../output/files/destination.js";
import { pacedSource } from "../stream/paced-source.js";
import { forEachFile, namesSources } from "./archive.js";
import { findFiles, listFolder, pathsOption } from "./find-files.js";

const TABLE_NAME = /\.(parquet|pq|arrows?|feather|ipc|(csv|tsv|txt|dat|jsonl|ndjson)(\.gz)?)$/i;

/** A journal stands for its table until that is there. */
function filesInFolder(folder: string): string[] {
  const all = new Set(listFolder(folder));
  const paths = [...all].filter((path) => {
    const finished = path.replace(/\.journal$/, "");
    return TABLE_NAME.test(finished) && (finished === path || !all.has(finished));
  });
  if (paths.length > 0) return paths;
  throw new InputError(
    `the folder ${folder} holds no file that is named as a table is, such as .parquet, .arrow or .csv.`,
    "Name the files with a glob.",
  );
}

/** The table as this step's own, with the file's units, and led by `source` unless it has such a column. */
async function labelled(table: Table, path: string, step: StepRecord, withSource: boolean): Promise<Table> {
  const { Field, RecordBatch, Schema, Struct, Table, Utf8, makeData, vectorFromArray } = await loadArrow();
  const units = parseMetadata(path, table.schema.metadata.get(METADATA_KEY))?.units ?? {};
  const adds = withSource && !table.schema.fields.some(({ name }) => name === "source");
  const fields = [...(adds ? [new Field("source", new Utf8(), true)] : []), ...table.schema.fields];
  const schema = new Schema(fields, new Map([[METADATA_KEY, JSON.stringify({ pipeline: [step], units })]]));
  const type = new Struct(fields);
  const batches = table.batches.map(({ numRows: length, data }) => {
    const source = adds ? vectorFromArray(new Array<string>(length).fill(path), new Utf8()).data : [];
    return new RecordBatch(schema, makeData({ type, length, nullCount: 0, children: [...source, ...data.children] }));
  });
  return new Table(schema, batches);
}

/**
 * The rows of Parquet, Arrow, Feather and text files, or of a running job's journal. The format is found by content.
 *
 * @remarks A large file comes as several tables. With several files, tables start with a `source` column.
 *
 * @example readTable("runs/*.parquet").pipe(write("all.csv"))
 */
export const readTable = defineSource(
  {
    name: "readTable",
    summary: "Reads tables: Parquet, Arrow, Feather, CSV, text, JSON Lines, or a running job's journal.",
    options: z.strictObject({
      path: pathsOption.describe("A file, a folder of them or a glob, in natural order; or a list of those."),
    }),
    shorthand: "path",
    gives: "table",
    reads: ({ path }) => findFiles(path, filesInFolder),
  },
  ({ path }, step) =>
    pacedSource<Table>(step, async (scope) => {
      const paths = await findFiles(path, filesInFolder, scope.run);
      for (const name of paths) scope.run.inputs.add(realPath(name));
      const types = paths.length > 1 ? await sharedTypesOf(paths, () => scope.closed) : undefined;
      const variant = [...(types ?? [])];
      await forEachFile(
        scope,
        paths.map((name) => ({ name, variant })),
        async ({ name }) => {
          if (isJournal(name)) scope.run.warn(`${name} is of a run that has not finished: it has the rows so far.`);
          for await (const table of tablesIn(name, types)) {
            await scope.emit(await labelled(table, name, step, namesSources(scope, paths)));
            await letEventLoopTurn();
            if (scope.closed) return;
          }
        },
      );
    }),
);
