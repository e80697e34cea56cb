import { injection } from "../../numerics/flow/diagnostics/budgets.js";
import { defineStage } from "../declaration.js";
import { diagnostic, numbers } from "./diagnostic.js";
import { refuseTwoSpacings, shareColumns, TransferOptions, transfersOf } from "./transfer-options.js";

type Side = "<" | ">";

/** Besides inside to outside, u gives to b within each side. The other fluxes between the two are those reversed. */
const sidesOf = (giver: string, receiver: string): (readonly [Side, Side])[] =>
  giver === "u" && receiver === "b"
    ? [
        ["<", ">"],
        ["<", "<"],
        [">", ">"],
      ]
    : [["<", ">"]];

/** The sum of the entries from one side of sphere `sphere` to another. */
function across(matrix: Float64Array, shells: number, sphere: number, [from, to]: readonly [Side, Side]): number {
  const isOn = (side: Side, shell: number) => shell <= sphere === (side === "<");
  return matrix.reduce(
    (sum, value, i) => (isOn(from, Math.floor(i / shells)) && isOn(to, i % shells) ? sum + value : sum),
    0,
  );
}

/**
 * A flow's energy fluxes through spheres of |K|, one row for each channel and radius. In a channel's name, such as
 * `u< to b>`, `<` is |K| < radius and `>` is the rest; `force to u<` is the power injected inside.
 */
export const flux = defineStage(
  {
    name: "flux",
    summary: "A flow's energy fluxes through spheres of |K|, for every channel, and the power injected inside them.",
    options: TransferOptions,
    takes: ["frame"],
    gives: "table",
  },
  (options, step) => {
    refuseTwoSpacings(options);
    return diagnostic(step, async (subject) => {
      const { flow } = subject;
      const { radii, shells, transfers } = await transfersOf(subject, options, options.split ? "matrices" : "fluxes");
      const rowsOf = (channel: string, sharesAt: (sphere: number) => number[]) =>
        radii.map((radius, sphere) => ({ channel, radius, shares: sharesAt(sphere) }));
      const rows = transfers.flatMap(({ giver, receiver, matrices }) =>
        sidesOf(giver, receiver).flatMap((sides) =>
          rowsOf(`${giver}${sides[0]} to ${receiver}${sides[1]}`, (sphere) =>
            matrices.map((matrix) => across(matrix, shells.count, sphere, sides)),
          ),
        ),
      );
      const forces = subject.forces();
      for (const group of flow.model.groups) {
        if (!forces || !group.evolves) continue;
        const powers = (["re", "im"] as const).map((part) => injection(flow, group, forces, shells, part));
        const inside = (sphere: number) =>
          powers.map((power) => power.slice(0, sphere + 1).reduce((sum, value) => sum + value));
        rows.push(...rowsOf(`force to ${group.name}<`, inside));
      }
      return {
        radius: numbers(rows, ({ radius }) => radius),
        channel: rows.map(({ channel }) => channel),
        ...shareColumns("flux", rows, options.split),
      };
    });
  },
);
