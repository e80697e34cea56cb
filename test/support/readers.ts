// Other projects' readers, as oracles for the files that we write.
import { readFileSync } from "node:fs";
import { extname } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import pl from "nodejs-polars";

let connecting;

/** The columns of a query's result, by name, and their types. */
export async function duckdb(sql) {
  connecting ??= DuckDBInstance.create(":memory:", { threads: "1", autoinstall_known_extensions: "false" }).then(
    (instance) => instance.connect(),
  );
  const result = await (await connecting).runAndReadAll(sql);
  return { columns: result.getColumnsObjectJS(), names: result.columnNames(), types: result.columnTypes().map(String) };
}

const POLARS_READERS = {
  ".arrow": (bytes) => pl.readIPC(bytes),
  ".journal": (bytes) => pl.readIPCStream(bytes),
  ".parquet": (bytes) => pl.readParquet(bytes),
  ".csv": (bytes) => pl.readCSV(bytes),
  ".jsonl": (bytes) => pl.readJSON(bytes, { format: "lines" }),
};

export const polars = (path) => POLARS_READERS[extname(path).toLowerCase()](readFileSync(path));
