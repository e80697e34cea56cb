import * as z from "zod";
import { solveBoundaryValue } from "../../numerics/problem/boundary-value.js";
import { problemOf } from "../../numerics/problem/problem.js";
import type { Frame } from "../../schemas/frame.js";
import { afterStep } from "../../schemas/provenance.js";
import { defineStage } from "../declaration.js";
import { slowStep } from "../stream/slow-step.js";
import { expecting } from "./expected-model.js";

const TYPES = ["lbvp", "nlbvp"] as const;

/**
 * Solves each frame's boundary-value problem: a nonlinear one by Newton's method, from the frame's fields.
 *
 * @example problem({ type: "nlbvp", … }).pipe(solve({ tolerance: 1e-12 }))
 */
export const solve = defineStage(
  {
    name: "solve",
    summary: "Solves each frame's linear or nonlinear boundary-value problem.",
    options: z.strictObject({
      tolerance: z
        .number()
        .positive()
        .default(1e-10)
        .describe(
          "Newton's method stops when no coefficient changes by more, and each variable has settled for its size.",
        ),
      maxIterations: z.int().min(1).default(50).describe("The most steps of Newton's method."),
      damping: z.number().positive().max(1).default(1).describe("The part of each of its steps that is taken."),
    }),
    takes: ["frame"],
    gives: "frame",
    forecast: expecting(TYPES),
  },
  (options, step) =>
    slowStep<Frame, Frame>("solve", (scope) => ({
      async next(frame) {
        const warn = (doubt: string) => scope.run.warn(`solve: ${doubt}`);
        const solving = { ...options, time: frame.time, threads: scope.run.threads, listener: scope, warn };
        const fields = await solveBoundaryValue(problemOf(frame, TYPES), frame.fields, solving);
        if (!scope.closed) await scope.emit(frame.with({ fields, provenance: afterStep(frame.provenance, step) }));
      },
    })),
);
