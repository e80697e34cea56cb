import * as z from "zod";
import { type Complex, modulus } from "../../numerics/linear/complex.js";
import { eigenfields } from "../../numerics/problem/eigenfields.js";
import { type Found, type Search, searchSpectra } from "../../numerics/problem/eigenproblem.js";
import { describeSetting, type Setting, type Span, searchOnset } from "../../numerics/problem/onset.js";
import { Problem, problemOf } from "../../numerics/problem/problem.js";
import { distance } from "../../numerics/problem/spectrum.js";
import { compileRealFunction } from "../../numerics/symbolic/real-function.js";
import { atOption, UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import { afterStep } from "../../schemas/provenance.js";
import { describeValue, didYouMean, listOf } from "../../schemas/wording.js";
import { defineStage } from "../declaration.js";
import { expressionOption } from "../options.js";
import { slowStep } from "../stream/slow-step.js";
import { expecting } from "./expected-model.js";
import { ModeOptions, modesFound, searchOf } from "./mode-search.js";

/** A neutral eigenvalue that moves by more than this part at 3/2 the size brings a warning. */
const DOUBTFUL_DRIFT = 1e-4;
/** Two solves of one pencil agree to this. */
const SAME = 1e-8;
/** Of the size of the small eigenvalues: a growth rate below this has no sign. */
const ROUND_OFF = 1e-11;

const spanOption = z
  .record(
    z.string(),
    z
      .tuple([z.number(), z.number()])
      .readonly()
      .refine(([from, to]) => from !== to, "Give two different ends."),
  )
  .refine((spans) => Object.keys(spans).length === 1, "Name one parameter, as in {Ra: [1e2, 1e6]}.");

const Options = z.strictObject({
  vary: spanOption.describe("A parameter of the problem, from a stable value to an unstable one: {Ra: [1e2, 1e6]}."),
  over: spanOption.optional().describe("A second parameter, over which the onset is to be earliest: {k: [1, 10]}."),
  growth: expressionOption.describe("The growth rate, from an eigenvalue's parts re and im: re for exp(σt)."),
  samples: z.int().min(2).max(1000).default(8).describe("How many values of each parameter the first scan takes."),
  ...ModeOptions.shape,
});

const spansOf = (spans: z.output<typeof spanOption> = {}): Span[] =>
  Object.entries(spans).map(([name, ends]) => ({ name, ends }));

function refuseUnknown({ parameters: { parameters } }: Problem, spans: readonly Span[]): void {
  const known = Object.keys(parameters);
  const unknown = spans.find(({ name }) => !known.includes(name))?.name;
  if (unknown === undefined) return;
  throw new UsageError(
    `the problem has no parameter ${describeValue(unknown)}.`,
    known.length > 0 ? `${didYouMean(unknown, known)}It has ${listOf(known, "and")}.` : "Declare it under parameters.",
  );
}

function posedAt({ parameters, functions }: Problem, setting: Setting): Problem {
  const values = Object.fromEntries(Object.entries(setting).map(([name, value]) => [name, String(value)]));
  return new Problem({ ...parameters, parameters: { ...parameters.parameters, ...values } }, functions);
}

/** Where a mode is neutral all along, round-off alone would decide where the growth rate changes sign. */
function refuseNeutralStart(rate: number, values: readonly Complex[], where: string): void {
  const small = values
    .map(modulus)
    .sort((a, b) => a - b)
    .slice(0, 4);
  if (Math.abs(rate) > ROUND_OFF * Math.max(...small)) return;
  throw new UsageError(
    `the growth rate is 0 to round-off at ${where}, where vary starts.`,
    "Start at a stable value. If a mode is always neutral, leave it out with mode, or ask for growth such as re - 1e-8.",
  );
}

/** Whether the fastest eigenvalue is among those that stay in place on a finer grid. */
async function isResolved(problem: Problem, { formulation, values: [value] }: Found, search: Search): Promise<boolean> {
  for await (const { values } of searchSpectra(problem, formulation.fields, { ...search, drift: DOUBTFUL_DRIFT })) {
    if (values.some((kept) => distance(kept, value) <= SAME * Math.max(1, modulus(value)))) return true;
  }
  return false;
}

/**
 * The neutral eigenmode at the onset of instability. Its problem has the critical values of the parameters, so `evaluate`
 * gives them, and whatever follows from them.
 *
 * @example onset({ vary: { Ra: [1e2, 1e6] }, over: { k: [1, 10] }, growth: "re" })
 */
export const onset = defineStage(
  {
    name: "onset",
    summary: "Finds the critical parameters at which an eigenmode first grows, and gives that mode.",
    options: Options,
    takes: ["frame"],
    gives: "frame",
    forecast: expecting(["evp"]),
  },
  ({ vary, over, growth, samples, ...options }, step) => {
    const search = searchOf(options);
    const spans = [...spansOf(vary), ...spansOf(over)];
    const [control, other] = [spans[0], spans.at(1)];
    if (control.name === other?.name) {
      throw new UsageError(`vary and over both name ${control.name}.`, "Name another parameter in over, or remove it.");
    }
    const rateOf = atOption(["growth"], () => compileRealFunction(growth, ["re", "im"]));

    async function fastest(frame: Frame, setting: Setting) {
      const problem = posedAt(problemOf(frame, ["evp"]), setting);
      const all: { rate: number; found: Found }[] = [];
      for await (const found of searchSpectra(problem, frame.fields, search)) {
        for (const value of found.values) all.push({ rate: rateOf([...value]), found: { ...found, values: [value] } });
      }
      const where = describeSetting(setting);
      if (all.length === 0) {
        throw new UsageError(
          `no eigenvalue is ${search.drift ? "resolved" : "finite"}${search.where ? " and passes where" : ""} at ${where}.`,
          "Use more modes, or narrow the ranges.",
        );
      }
      if (!all.every(({ rate }) => Number.isFinite(rate))) {
        throw new UsageError(`growth is not finite for an eigenvalue at ${where}.`, "Correct its expression.");
      }
      const best = all.reduce((a, b) => (b.rate > a.rate ? b : a));
      if (setting[control.name] === control.ends[0]) {
        refuseNeutralStart(
          best.rate,
          all.flatMap(({ found }) => found.values),
          where,
        );
      }
      return { problem, ...best };
    }

    return slowStep<Frame, Frame>("onset", (scope) => ({
      async next(frame) {
        refuseUnknown(problemOf(frame, ["evp"]), spans);
        const asking = searchOnset(control, other, samples);
        let asked = asking.next();
        while (!asked.done) {
          if (scope.closed) return;
          asked = asking.next((await fastest(frame, asked.value)).rate);
        }
        const { setting, atEnd } = asked.value;
        const { problem, found } = await fastest(frame, setting);
        const warn = (doubt: string) => scope.run.warn(`onset: at ${describeSetting(setting)}, ${doubt}`);
        for (const doubt of found.formulation.doubts) warn(doubt);
        if (atEnd) warn(`${other?.name} is at an end of its range. The onset may be earlier beyond it.`);
        if (!search.drift && !(await isResolved(problem, found, search))) {
          warn("the neutral eigenvalue is not resolved. Use more Chebyshev modes.");
        }
        const critical = frame.with({ model: problem });
        const [mode] = await modesFound(critical, found, search, false);
        const fields = new Map([...found.formulation.fields, ...eigenfields(problem, mode)]);
        await scope.emit(critical.with({ fields, provenance: afterStep(frame.provenance, step) }));
      },
    }));
  },
);
