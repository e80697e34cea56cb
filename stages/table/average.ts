import type { Table } from "apache-arrow";
import * as z from "zod";
import { InputError } from "../../schemas/errors.js";
import { createTable, describeTable, type TableDescription } from "../../schemas/table.js";
import { defineStage } from "../declaration.js";
import { nameOrList } from "../options.js";
import { recoveryOf } from "../output/restarts/recovery.js";
import { slowStep } from "../stream/slow-step.js";
import { assignRoles, RowAverages } from "./row-averages.js";

const columnsOption = nameOrList(z.array(z.string().min(1)).readonly());

const Options = z.strictObject({
  over: columnsOption
    .optional()
    .describe(
      "The columns that tell samples apart. Default: source, time and redshift; without any, each table is one.",
    ),
  by: columnsOption
    .optional()
    .describe(
      "The columns that tell the rows of a sample apart. Default: labels such as k, swept parameters and text.",
    ),
  block: z
    .int()
    .min(1)
    .default(1)
    .describe("For correlated samples: errors come from the means of this many in a row."),
});

/**
 * One table, when the input is complete: for each kind of row, its labels, the number of `samples`, and each other
 * column's mean, with its standard error as `<name>_error`.
 *
 * @example readTable("spectra/*.parquet").pipe(average({ over: "source" }))
 */
export const average = defineStage(
  {
    name: "average",
    summary: "Gives the mean and standard error of tables, over time or over realisations.",
    options: Options,
    shorthand: "over",
    takes: ["table"],
    gives: "table",
  },
  ({ over, by, block }, step) =>
    slowStep<Table, Table>("average", (scope) => {
      scope.run.needsAllFiles("average");
      let gathered: { averages: RowAverages; description: TableDescription } | undefined;
      let changes = 0;
      recoveryOf(scope.run).memories.add(step, {
        changes: () => changes,
        save: () => gathered && { ...gathered, averages: gathered.averages.save() },
        restore(saved) {
          gathered = saved && { ...saved, averages: RowAverages.restore(saved.averages) };
        },
      });
      return {
        next(table) {
          if (table.numRows === 0) return;
          gathered ??= {
            averages: new RowAverages(assignRoles(table, { over, by, block }), block),
            description: describeTable(table),
          };
          changes++;
          gathered.averages.add(table);
        },
        async complete() {
          if (!gathered) throw new InputError("no row reached it.", "Check the steps before it.");
          const { averages, description } = gathered;
          for (const doubt of averages.doubts()) scope.run.warn(`average: ${doubt}`);
          const columns = averages.columns();
          const units = Object.keys(columns).flatMap((name) => {
            const unit = description.units[name] ?? description.units[name.replace(/_error$/, "")];
            return unit === undefined ? [] : [[name, unit]];
          });
          await scope.emit(
            await createTable(columns, Object.fromEntries(units), { steps: [...description.pipeline, step] }),
          );
        },
      };
    }),
);
