// Fields named ux, uy, … without a model, for the stages whose results depend on none of a flow's coefficients.
import { flowParts } from "../../numerics/flow/flow-field.js";
import { FlowModel } from "../../numerics/flow/model.js";
import { AXIS_NAMES } from "../../schemas/domain.js";
import { UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import type { RunContext } from "../stream/context.js";
import { checkMemory, inheritState } from "./flow.js";

/** The names of a vector's components, if a frame without a model has them all. */
export function componentsIn({ model, shape, fields }: Frame, vector: "u" | "b"): string[] | undefined {
  const names = shape.map((_, axis) => vector + AXIS_NAMES[axis]);
  return !model && names.length > 1 && names.every((name) => fields.has(name)) ? names : undefined;
}

/** The frame as a dealiased periodic flow; undefined if it has a model, or no velocity. */
export function impliedFlow(frame: Frame, stage: string, run: RunContext): Frame | undefined {
  if (!componentsIn(frame, "u")) return undefined;
  const bounded = frame.domain.axes.find(({ basis }) => basis !== "fourier");
  if (bounded) {
    throw new UsageError(
      `the frame has no model, and its axis ${bounded.name} is ${bounded.basis}.`,
      bounded.basis === "chebyshev"
        ? "A flow is periodic, or between free-slip walls. Write the term as an expression, in derive or evaluate."
        : "Put flow before it, with model: convection and the Rayleigh number (flowFrom in TypeScript).",
    );
  }
  const name = componentsIn(frame, "b") ? "mhd" : frame.fields.has("theta") ? "scalar" : "fluid";
  if (name === "mhd") {
    run.warn(
      `${stage}: the frames have no model, so no uniform magnetic field is added to b. To say that there was one, or none, put flow before it, with model: mhd and any meanField (flowFrom in TypeScript).`,
    );
  }
  const model = FlowModel.of({ model: name, grid: frame.shape, box: frame.box, dealias: "two-thirds" });
  checkMemory(model);
  return frame.with(flowParts(model, inheritState(frame, model, run, stage)));
}
