import * as z from "zod";
import { layOutMesh } from "../../numerics/mesh/mesh.js";
import { measureCorrelation, separationBins } from "../../numerics/power/correlation.js";
import { defineStage } from "../declaration.js";
import { chooseAxis, chooseFields, estimatorStep, foreseeFields, PairOptions } from "./estimator.js";

const NAME = "correlation";

/**
 * The correlation function of each frame, ξ(r) = Σ |δ(k)|² exp(ik·r), averaged over the separations of the grid in each
 * bin: a table of `r` (the bin's centre), `r_mean`, `separations`, `xi0`, `xi2` and `xi4`.
 */
export const correlation = defineStage(
  {
    name: NAME,
    summary: "Measures a field's correlation function and its multipoles.",
    options: z.strictObject({
      width: z.number().min(0.01).default(1).describe("The width of a bin, and the centre of the first, in cells."),
      ...PairOptions.shape,
    }),
    takes: ["frame"],
    gives: "table",
    forecast({ width, fields }, before) {
      const { shape, proportions, memory } = before;
      foreseeFields(fields, before);
      if (!shape) return before;
      if (proportions) separationBins({ shape, box: proportions, width });
      return { ...before, memory: memory + layOutMesh({ shape, threads: 1 }).bytes };
    },
  },
  (options) =>
    estimatorStep(NAME, (frame, run) => {
      const [a, b = a] = chooseFields(NAME, frame, options.fields, run);
      const axis = chooseAxis(NAME, frame, options, run);
      return {
        work: measureCorrelation(a, b, { ...options, shape: frame.shape, box: frame.box, axis: axis.index }),
        options: { ...options, axis: axis.name },
        dimension: (column) => (column.startsWith("r") ? 1 : 0),
      };
    }),
);
