import * as z from "zod";
import { evenShells } from "../../numerics/flow/diagnostics/mode-sums.js";
import { measureSpectra, pressureSpectrum } from "../../numerics/flow/diagnostics/spectra.js";
import { compute } from "../../numerics/threads/scheduler.js";
import { defineStage } from "../declaration.js";
import { choice } from "../options.js";
import { diagnostic } from "./diagnostic.js";

/**
 * A flow's energies, dissipations, injected powers, cross helicity and pressure, summed over shells of |K|.
 *
 * @remarks The shells sum to the totals of `globals`. Divide by `dk` for a spectral density.
 */
export const spectrum = defineStage(
  {
    name: "spectrum",
    summary: "Sums a flow's energies, dissipations, injected powers and pressure over shells of |K|.",
    options: z.strictObject({
      dk: z
        .number()
        .positive()
        .optional()
        .describe("The width of a shell, as a physical wavenumber. Default: the smallest fundamental."),
      shells: choice(["floor", "nearest"])
        .default("floor")
        .describe("floor: shell n is n ≤ |K|/dk < n + 1. nearest: it is centred on n."),
      pressure: z.boolean().default(true).describe("Include the pressure, which costs about a quarter of a step."),
    }),
    takes: ["frame"],
    gives: "table",
  },
  (options, step) =>
    diagnostic(step, async ({ flow, run, forces: findForces }) => {
      const { space } = flow.model;
      const { dk = space.smallestFundamental } = options;
      const offset = options.shells === "nearest" ? 1 / 2 : 0;
      const shells = evenShells(space, dk, offset);
      const forces = findForces();
      const numbers = new Float64Array(shells.count).map((_, shell) => shell - offset);
      return {
        k: numbers.map((n) => (n + 1 / 2) * dk),
        k_low: numbers.map((n) => Math.max(0, n) * dk),
        ...measureSpectra(flow, forces, shells),
        ...(options.pressure && {
          pressure: await compute(pressureSpectrum(flow, forces ?? [], shells, run.threads), run.threads),
        }),
      };
    }),
);
