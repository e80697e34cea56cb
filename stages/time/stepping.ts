// The options of timeAdvance, and what they mean for a flow and for a problem.
import * as z from "zod";
import { flowOf } from "../../numerics/flow/flow-field.js";
import { SCHEMES } from "../../numerics/flow/schemes.js";
import { Problem, refuseOtherType } from "../../numerics/problem/problem.js";
import { PROBLEM_SCHEMES } from "../../numerics/problem/schemes.js";
import { UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import { afterStep } from "../../schemas/provenance.js";
import { listOf } from "../../schemas/wording.js";
import { recordOf } from "../declaration.js";
import { FlowSimulation, type FlowStepping } from "../flow/flow-simulation.js";
import { nonlinearTerm } from "../flow/nonlinear-term.js";
import type { Prospects } from "../forecast.js";
import { chainOption, choice, keysOf } from "../options.js";
import { valueOption } from "../problem/problem-options.js";
import { ProblemSimulation, type ProblemStepping } from "../problem/problem-simulation.js";
import { missingNonlinearTerm, type Simulation } from "./simulation.js";
import type { TermOperator } from "./term-chain.js";

const positive = z.number().positive();

const CflOptions = z.strictObject({
  safety: positive.default(1),
  velocities: z.array(valueOption).readonly().optional(),
  frequencies: z.array(valueOption).readonly().optional(),
  cadence: z.int().min(1).optional(),
  initialDt: positive.optional(),
  maxDt: positive.optional(),
  minDt: z.number().min(0).optional(),
  maxChange: z.number().min(1).optional(),
  minChange: z.number().min(0).max(1).optional(),
  threshold: z.number().min(0).optional(),
});

export const SteppingOptions = z.strictObject({
  scheme: choice([...keysOf(SCHEMES), ...keysOf(PROBLEM_SCHEMES)])
    .optional()
    .describe("In lower case those of flows (default: rk4), and in capitals those of problems (default: RK222)."),
  dt: positive.optional().describe("The step. With cfl, the largest step."),
  cfl: z
    .union([positive, CflOptions])
    .optional()
    .describe(
      `Chooses each step as this over the largest Σ |uᵢ|/Δxᵢ. A problem also takes ${listOf(keysOf(CflOptions.shape), "and")}.`,
    ),
  until: z.number().optional().describe("The time to stop at."),
  steps: z.int().min(0).optional().describe("The iteration to stop at."),
  wallTime: positive.optional().describe("Stops after the step in which so many seconds have passed."),
  landOn: positive.optional().describe("Trims steps, so that frames fall exactly on the multiples of this time."),
  terms: chainOption<TermOperator>()
    .optional()
    .describe("The steps that give each substep's tendency. Default: [nonlinearTerm]."),
  linear: z
    .boolean()
    .default(false)
    .describe("Run without nonlinearTerm. A problem's right sides must then be free of its variables."),
});
export type SteppingOptions = z.output<typeof SteppingOptions>;

const termsOf = ({ linear, terms = linear ? [] : [nonlinearTerm()] }: SteppingOptions) => terms;

function schemeAmong<Name extends string>(
  schemes: Readonly<Record<Name, unknown>>,
  scheme: string,
  model: string,
): Name {
  const known = keysOf(schemes).find((name) => name === scheme);
  if (known) return known;
  throw new UsageError(`the scheme ${scheme} does not suit a ${model}.`, `Choose ${listOf(keysOf(schemes))}.`);
}

function flowStepping(options: SteppingOptions): Omit<FlowStepping, "since"> {
  const { scheme = "rk4", cfl } = options;
  if (typeof cfl === "object")
    throw new UsageError("the cfl of a flow has no controls.", "Give one number, such as cfl: 0.7.");
  return { ...options, cfl, scheme: schemeAmong(SCHEMES, scheme, "flow"), terms: termsOf(options) };
}

function problemStepping(options: SteppingOptions): Omit<ProblemStepping, "since"> {
  const { scheme = "RK222", dt, terms } = options;
  const cfl = typeof options.cfl === "number" ? { safety: options.cfl } : options.cfl;
  const maxDt = Math.min(dt ?? Infinity, (typeof options.cfl === "object" && options.cfl.maxDt) || Infinity);
  const minDt = typeof options.cfl === "object" ? (options.cfl.minDt ?? 0) : 0;
  if (minDt > maxDt)
    throw new UsageError(`minDt, ${minDt}, is above the largest step, ${maxDt}.`, "Lower it, or raise dt and maxDt.");
  const isUsual = terms?.length === 1 && "nonlinearTerm" in recordOf(terms[0]);
  return {
    ...options,
    scheme: schemeAmong(PROBLEM_SCHEMES, scheme, "problem"),
    cfl: cfl && { ...cfl, maxDt },
    terms: isUsual ? undefined : terms,
  };
}

/** Refuses options that suit no model, or not the one that is known to come. */
export function checkStepping(options: SteppingOptions, model?: Prospects["model"]): void {
  const { dt, cfl, linear } = options;
  if (dt === undefined && cfl === undefined) throw new UsageError("no step is given.", "Give dt, cfl or both.");
  // A user's own operator may hold nonlinearTerm: then only the run can tell.
  const lacksIt = termsOf(options)
    .map(recordOf)
    .every((record) => !("use" in record || "nonlinearTerm" in record));
  if (lacksIt && !linear) throw missingNonlinearTerm();
  if (model === "flow") flowStepping(options);
  else if (model) {
    refuseOtherType(model, ["ivp"]);
    problemStepping(options);
  }
}

/** Refuses a frame that no simulation can start from. Gives the function that starts one, from it or from its checkpoint. */
export function simulatorOf(
  input: Frame,
  options: SteppingOptions,
  threads: number,
): (start: Frame) => Simulation | Promise<Simulation> {
  const { model } = input;
  const provenanceWith = ({ scheme }: { readonly scheme: string }) =>
    afterStep(input.provenance, { timeAdvance: { scheme, ...options, terms: termsOf(options).map(recordOf) } });
  if (input.tendency?.forces.length) {
    throw new UsageError(
      "the frame has forces that were added before it, and they would not act on the run.",
      "Move them into its terms: [nonlinearTerm, forcing].",
    );
  }
  // Not the checkpoint's: a resumed run measures its mean step as an unbroken one does.
  const since = { time: input.time, iteration: input.iteration };
  if (model instanceof Problem) {
    refuseOtherType(model.parameters.type, ["ivp"]);
    const stepping = { ...problemStepping(options), since };
    return (start) => ProblemSimulation.open(model, start, stepping, provenanceWith(stepping), threads);
  }
  flowOf(input);
  const stepping = { ...flowStepping(options), since };
  return (start) => new FlowSimulation(start, stepping, provenanceWith(stepping), threads);
}
