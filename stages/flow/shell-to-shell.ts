import { defineStage } from "../declaration.js";
import { diagnostic, integers, numbers } from "./diagnostic.js";
import { refuseTwoSpacings, shareColumns, TransferOptions, transfersOf } from "./transfer-options.js";

/** A flow's energy transfers from each shell to each, for every channel. Shell 0 is |K| < radii[0], and the last has no end. */
export const shellToShell = defineStage(
  {
    name: "shellToShell",
    summary: "A flow's energy transfers from each shell of |K| to each, for every channel.",
    options: TransferOptions,
    takes: ["frame"],
    gives: "table",
  },
  (options, step) => {
    refuseTwoSpacings(options);
    return diagnostic(step, async (subject) => {
      const { radii, shells, transfers } = await transfersOf(subject, options, "matrices");
      const rows = transfers.flatMap(({ giver, receiver, matrices }) =>
        Array.from(matrices[0], (_, i) => ({
          channel: `${giver} to ${receiver}`,
          from: Math.floor(i / shells.count),
          to: i % shells.count,
          shares: matrices.map((matrix) => matrix[i]),
        })),
      );
      return {
        channel: rows.map(({ channel }) => channel),
        giver: integers(rows, ({ from }) => from),
        receiver: integers(rows, ({ to }) => to),
        ...shareColumns("transfer", rows, options.split),
        giver_k_low: numbers(rows, ({ from }) => radii[from - 1] ?? 0),
        receiver_k_low: numbers(rows, ({ to }) => radii[to - 1] ?? 0),
      };
    });
  },
);
