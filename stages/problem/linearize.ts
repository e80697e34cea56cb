import * as z from "zod";
import { formulate } from "../../numerics/problem/formulation.js";
import { baseFields } from "../../numerics/problem/linearization.js";
import { Problem, problemOf } from "../../numerics/problem/problem.js";
import { SeriesField } from "../../numerics/series/series-field.js";
import { UsageError } from "../../schemas/errors.js";
import { Frame } from "../../schemas/frame.js";
import { afterStep } from "../../schemas/provenance.js";
import { defineStage } from "../declaration.js";
import { slowStep } from "../stream/slow-step.js";
import { expecting } from "./expected-model.js";
import { nameOption, ownNames } from "./problem-options.js";
import { emitPosed } from "./unsolved.js";

/**
 * The eigenvalue problem of small changes, growing as exp(σt), to each frame of an initial-value problem:
 * (σM + L − F′(X̄)) X = 0. The frame's own value of a variable u becomes the field `u_base`.
 *
 * @example problem({ type: "ivp", … }).pipe(linearize(), eigenvalues({ count: 4 }))
 */
export const linearize = defineStage(
  {
    name: "linearize",
    summary: "Turns each frame of an initial-value problem into the eigenvalue problem of small changes to it.",
    options: z.strictObject({
      eigenvalue: nameOption.default("sigma").describe("The name of the growth rate, which stands for dt."),
    }),
    takes: ["frame"],
    gives: "frame",
    forecast: (options, before) => ({ ...expecting(["ivp"])(options, before), model: "evp" }),
  },
  ({ eigenvalue }, step) =>
    slowStep<Frame, Frame>("linearize", (scope) => ({
      async next(frame) {
        const { domain, time, iteration } = frame;
        const evolving = problemOf(frame, ["ivp"]);
        const { parameters, functions, space, variables } = evolving;
        const state = formulate(evolving, frame.fields).fields;
        const base = baseFields(evolving, state);
        const taken = [eigenvalue, ...base.keys()].find((name) => ownNames(parameters).has(name) || state.has(name));
        if (taken) {
          const remedy = taken === eigenvalue ? "Give another under eigenvalue." : "Rename it in the problem.";
          throw new UsageError(`it needs the name ${taken}, which the problem has already.`, remedy);
        }
        const model = new Problem(
          {
            ...parameters,
            type: "evp",
            eigenvalue,
            fields: [...parameters.fields, ...base.keys()],
            linearized: { time },
          },
          functions,
        );
        const zeros = Array.from(variables, ([name, character]) => [name, SeriesField.zero(space, character)] as const);
        const { fields } = formulate(model, new Map([...state, ...zeros, ...base]));
        const provenance = afterStep(frame.provenance, step);
        await emitPosed("linearize", new Frame({ model, domain, fields, time, iteration, provenance }), scope);
      },
    })),
);
