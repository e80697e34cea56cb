import * as z from "zod";
import { describeShape, layOutMesh } from "../../numerics/mesh/mesh.js";
import { drawGaussianField } from "../../numerics/mock/gaussian.js";
import { reachOf } from "../../numerics/mock/input-power.js";
import { requireMemory } from "../../numerics/threads/memory.js";
import { periodicDomain } from "../../schemas/domain.js";
import { atOption, UsageError } from "../../schemas/errors.js";
import { Frame } from "../../schemas/frame.js";
import {
  checkPower,
  loadPower,
  POWER_FORMS,
  powerFiles,
  powerOption,
  RealisationOptions,
} from "../catalog/mock-power.js";
import { defineSource } from "../declaration.js";
import { checkFieldName, sideOption } from "../options.js";
import { pacedSource } from "../stream/paced-source.js";
import { computeWatched } from "../stream/slow-work.js";

const NAME = "gaussianField";

const oneToThree = (number: z.ZodNumber) => z.union([number, z.array(number).min(1).max(3).readonly()]);

const Options = z.strictObject({
  grid: oneToThree(
    z
      .int()
      .min(1)
      .max(2 ** 24),
  ).describe(
    "The points along every axis, or along each of one to three. Without a list here or in box, there are three.",
  ),
  box: oneToThree(sideOption)
    .default(2 * Math.PI)
    .describe("The length of every axis, or of each."),
  power: powerOption.describe(`P(k), as binning measures it: ${POWER_FORMS}.`),
  name: z.string().default("delta").describe("The field's name."),
  ...RealisationOptions.shape,
});

function gridOf(options: z.output<typeof Options>) {
  const axes = [options.grid, options.box].find((value) => typeof value !== "number")?.length ?? 3;
  const [shape, box] = [options.grid, options.box].map((value) =>
    typeof value === "number" ? new Array<number>(axes).fill(value) : value,
  );
  if (box.length !== axes) {
    throw new UsageError(`box has ${box.length} sides, and grid has ${axes}.`, "Give one side for each axis.");
  }
  const reach = reachOf(
    shape.map((n) => Math.floor(n / 2)),
    box,
  );
  atOption(["name"], () => checkFieldName(options.name, ["x", "y", "z"].slice(0, axes)));
  checkPower(options, reach);
  return { shape, box, reach };
}

/**
 * One frame with a real, periodic Gaussian field of mean 0 and V⟨|δ(k)|²⟩ = P(k). Its random numbers belong to its
 * modes: one seed gives the same large scales on any grid.
 *
 * @example gaussianField({ grid: [256, 256], power: "k**-3", seed: 7 })
 */
export const gaussianField = defineSource(
  {
    name: NAME,
    summary: "Makes a seeded Gaussian random field with a given power spectrum, in one to three dimensions.",
    options: Options,
    gives: "frame",
    forecast(options) {
      const { shape, box } = gridOf(options);
      const layout = layOutMesh({ shape, threads: 1 });
      requireMemory(layout.bytes, `a ${describeShape(shape)} mesh`, "Use a smaller grid.");
      return { memory: layout.bytes, shape, proportions: box, fieldNames: [options.name] };
    },
    reads: powerFiles,
  },
  (options, step) => {
    const { shape, box, reach } = gridOf(options);
    return pacedSource<Frame>(step, async (scope) => {
      const { run } = scope;
      const power = await loadPower(options, reach, run);
      const field = await computeWatched(drawGaussianField({ ...options, shape, box, power }, run.threads), NAME, run);
      const [domain, fields] = [periodicDomain(shape, box), new Map([[options.name, field]])];
      await scope.emit(new Frame({ domain, fields, time: 0, iteration: 0, provenance: { steps: [step] } }));
    });
  },
);
