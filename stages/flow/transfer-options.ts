// What `flux` and `shellToShell` share.
import * as z from "zod";
import { shellsBetween } from "../../numerics/flow/diagnostics/mode-sums.js";
import { logarithmicRadii, measureTransfers, type Wanted } from "../../numerics/flow/diagnostics/transfers.js";
import { compute } from "../../numerics/threads/scheduler.js";
import { refuseOption } from "../../schemas/errors.js";
import { numbers, type Subject } from "./diagnostic.js";

const isRising = (radii: readonly number[]) => radii.every((radius, i) => i === 0 || radius > radii[i - 1]);

export const TransferOptions = z.strictObject({
  radii: z
    .union([
      z.array(z.number().positive()).min(1).max(1000).refine(isRising, "Give them in rising order.").readonly(),
      z.number().positive(),
    ])
    .optional()
    .describe("Physical wavenumbers. Default: 2, 4, 8 fundamentals, then two an octave."),
  logRadii: z.int().min(5).max(1000).optional().describe("In place of radii: so many, spaced as the default ones."),
  split: z.boolean().default(false).describe("Also give the shares of the modes' real and imaginary parts."),
});

export function refuseTwoSpacings({ radii, logRadii }: z.output<typeof TransferOptions>): void {
  if (radii && logRadii) refuseOption(["radii"], "both radii and logRadii are given.", "Keep one of them.");
}

export async function transfersOf({ flow, run }: Subject, options: z.output<typeof TransferOptions>, wanted: Wanted) {
  const { space } = flow.model;
  const { logRadii } = options;
  const radii = options.radii === undefined ? logarithmicRadii(space, logRadii) : [options.radii].flat();
  if (logRadii !== undefined && radii.length !== logRadii) {
    run.warn(`the grid has room for ${radii.length} logarithmic radii, not ${logRadii}. For more, give radii.`);
  }
  const shells = shellsBetween(space, radii);
  const transfers = await compute(measureTransfers(flow, shells, wanted, run.threads), run.threads);
  return { radii, shells, transfers };
}

/** The column of the rows' totals and, if they are split, those of their two shares. */
export function shareColumns(name: string, rows: readonly { readonly shares: readonly number[] }[], split: boolean) {
  const total = { [name]: numbers(rows, ({ shares }) => shares[0] + shares[1]) };
  if (!split) return total;
  return {
    ...total,
    [`${name}_of_re`]: numbers(rows, ({ shares }) => shares[0]),
    [`${name}_of_im`]: numbers(rows, ({ shares }) => shares[1]),
  };
}
