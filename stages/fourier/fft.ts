import * as z from "zod";
import { ENGINE_NAMES } from "../../numerics/fft/engine.js";
import { MeshField } from "../../numerics/mesh/mesh-field.js";
import type { Frame } from "../../schemas/frame.js";
import { afterStep } from "../../schemas/provenance.js";
import { defineStage } from "../declaration.js";
import { choice } from "../options.js";
import { slowStep } from "../stream/slow-step.js";
import { computeWatched } from "../stream/slow-work.js";

/**
 * Transforms every field of each frame to modes, f̂(k) = mean(f exp(−ik·x)), or with `inverse` back to the grid.
 *
 * @remarks It works in place, and changes a frame's representation but not its value: `grid` and `modes` answer on
 * either side of it. A field that is in the wanted form already is left alone.
 */
export const fft = defineStage(
  {
    name: "fft",
    summary: "Transforms a frame's fields to Fourier modes, or back, in place.",
    options: z.strictObject({
      inverse: z.boolean().default(false).describe("Go from modes to grid values."),
      engine: choice(ENGINE_NAMES).default("simd").describe("WebAssembly SIMD kernels, or plain JavaScript."),
    }),
    takes: ["frame"],
    gives: "frame",
  },
  ({ inverse, engine }, step) =>
    slowStep<Frame, Frame>("fft", (scope) => ({
      async next(frame) {
        const fields = new Map(frame.fields);
        for (const [name, field] of frame.fields) {
          if (scope.closed) return;
          // A model's field is always held as modes, and makes its grid values when they are read.
          if (!(field instanceof MeshField)) continue;
          const label = `fft of ${name}`;
          if (inverse) fields.set(name, await computeWatched(field.toGrid(engine), label, scope.run));
          else await computeWatched(field.toModes(engine), label, scope.run);
        }
        await scope.emit(frame.with({ fields, provenance: afterStep(frame.provenance, step) }));
      },
    })),
);
