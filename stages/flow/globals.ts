import * as z from "zod";
import { measureGlobals } from "../../numerics/flow/diagnostics/globals.js";
import { defineStage } from "../declaration.js";
import { diagnostic } from "./diagnostic.js";

/** One row for each frame of a flow: energies, dissipations, injected powers, helicities and more, as box averages. */
export const globals = defineStage(
  {
    name: "globals",
    summary: "One row for each frame of a flow: its energies, dissipations, helicities and other box averages.",
    options: z.strictObject({}),
    takes: ["frame"],
    gives: "table",
  },
  (_, step) =>
    diagnostic(step, ({ frame, flow, forces }) => {
      const values = { ...measureGlobals(flow, forces()), dt: frame.clock?.dt ?? 0 };
      return Object.fromEntries(Object.entries(values).map(([name, value]) => [name, Float64Array.of(value)]));
    }),
);
