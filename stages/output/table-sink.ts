import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Table } from "apache-arrow";
import type { TableFormat } from "../../schemas/formats/table-formats.js";
import type { StepRecord } from "../../schemas/provenance.js";
import { describeTable } from "../../schemas/table.js";
import { formatCount } from "../../schemas/wording.js";
import type { Scope } from "../stream/scope.js";
import type { Step } from "../stream/slow-step.js";
import { Destination } from "./destination.js";
import type { Journal } from "./journal.js";

/** Adds a line to an error's message. False if it cannot: what was thrown may be anything, or frozen. */
function addToMessage(error: unknown, line: string): boolean {
  if (!(error instanceof Error)) return false;
  const { message, stack } = error;
  if (message.includes(line)) return true;
  if (!Reflect.set(error, "message", `${message}\n  ${line}`)) return false;
  if (message && stack)
    Reflect.set(
      error,
      "stack",
      stack.replace(`: ${message}`, () => `: ${error.message}`),
    );
  return true;
}

/** One subscription's file of rows: they grow in a journal, which becomes the file unless the run fails. */
export function openTableSink(path: string, format: TableFormat, step: StepRecord, scope: Scope<Table>): Step<Table> {
  const { run } = scope;
  const destination = new Destination(path, scope);
  const journalPath = `${destination.file}.journal`;
  const journalName = destination.file === resolve(path) ? `${path}.journal` : journalPath;
  const ready = destination.ready.then(() => {
    if (scope.closed || run.overwrite || run.resume || !existsSync(journalPath)) return;
    run.warn(`${journalName} holds the rows of an unfinished run. This run's first table replaces it.`);
  });
  let journal: Journal | undefined;

  const start = async (first: Table) => {
    await ready;
    const { Journal } = await import("./journal.js");
    const { pipeline, units } = describeTable(first);
    return new Journal(journalPath, first, { pipeline: run.pipeline ?? [...pipeline, step], units });
  };

  const keep = (kept: Journal, error: unknown) => {
    if (kept.rows === 0) return kept.remove();
    kept.keep();
    const rows = kept.rows === 1 ? "row so far is" : `${formatCount(kept.rows)} rows so far are`;
    const line = `The ${rows} in ${journalName}, an Arrow IPC stream; ${path} was not touched.`;
    if (!addToMessage(error, line)) run.warn(line);
  };

  const publish = async (whole: Journal) => {
    try {
      await destination.prepare(async (write) => {
        const encoder = await format(whole.header, { write, warn: (text) => run.warn(`${path}: ${text}`) });
        for await (const rows of whole.groups()) await encoder.write(rows);
        await encoder.end?.();
      });
      await destination.publish();
    } catch (error) {
      keep(whole, error);
      throw error;
    }
    whole.remove();
  };

  return {
    async next(table) {
      journal ??= await start(table);
      journal.append(table);
      await scope.emit(table);
    },
    async close(ending) {
      try {
        if (ending.how === "failed") return journal && keep(journal, ending.error);
        if (journal) return await publish(journal);
        run.warn(`${path} was not written: no table reached it.`);
      } finally {
        await destination.release();
      }
    },
  };
}
