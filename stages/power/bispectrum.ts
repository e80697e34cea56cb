import * as z from "zod";
import { measureBispectrum } from "../../numerics/bispectrum/bispectrum.js";
import { planTriangles, TRIANGLE_KINDS } from "../../numerics/bispectrum/triangles.js";
import { tripleSumBytes } from "../../numerics/bispectrum/triple-sums.js";
import { UsageError } from "../../schemas/errors.js";
import { defineStage } from "../declaration.js";
import { choice, nameOrList } from "../options.js";
import {
  chooseFields,
  conventionOption,
  estimatorStep,
  foreseeFields,
  hasUnknownShotNoise,
  volumeOf,
  warnOfNoShotNoise,
} from "./estimator.js";

const NAME = "bispectrum";

const Options = z.strictObject({
  width: z.number().positive().default(1).describe("The width of a bin, in units of the smallest fundamental."),
  first: z.number().min(0).default(1).describe("The centre of the first bin, in the same units."),
  last: z
    .number()
    .positive()
    .optional()
    .describe("No bin is centred above this. Default: the bins end at two thirds of the Nyquist frequency."),
  triangles: choice(TRIANGLE_KINDS).default("all").describe("Isosceles ones have two or three sides in one bin."),
  fields: nameOrList(z.array(z.string().min(1)).length(1).readonly())
    .optional()
    .describe("The one field to measure. Default: the frame's only field."),
  subtractShotNoise: z.boolean().default(false).describe("Subtract it from b and the powers, and so from q."),
  convention: conventionOption,
});

/** The columns' powers of volume. */
const VOLUMES: Readonly<Record<string, number>> = { b: 2, shot_noise: 2, power1: 1, power2: 1, power3: 1 };

/**
 * The bispectrum of each frame, B = V² mean(δ₁ δ₂ δ₃) over the closed triangles of each three bins `k1` ≥ `k2` ≥ `k3`:
 * a table with `triangles`, `b`, the reduced bispectrum `q`, and `shot_noise`.
 */
export const bispectrum = defineStage(
  {
    name: NAME,
    summary: "Measures a field's bispectrum and reduced bispectrum, by FFTs of shells.",
    options: Options,
    takes: ["frame"],
    gives: "table",
    forecast(options, before) {
      const { shape, proportions, memory } = before;
      foreseeFields(options.fields, before);
      if (!shape || !proportions) return before;
      return { ...before, memory: memory + tripleSumBytes(planTriangles({ ...options, shape, box: proportions }), 1) };
    },
  },
  (options) =>
    estimatorStep(NAME, (frame, run) => {
      const { shape, box } = frame;
      const [field] = chooseFields(NAME, frame, options.fields, run);
      if (field.complex) throw new UsageError("the field is complex.", "Derive its real or imaginary part.");
      if (options.subtractShotNoise) warnOfNoShotNoise(NAME, [field], run);
      const volume = volumeOf(frame, options.convention);
      const unknownNoise = hasUnknownShotNoise(frame, [field]);
      return {
        work: measureBispectrum(field, { ...options, shape, box, volume, unknownNoise }),
        options,
        dimension: (column) => (column.startsWith("k") ? -1 : shape.length * (VOLUMES[column] ?? 0)),
      };
    }),
);
