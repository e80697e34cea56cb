import * as z from "zod";
import type { BasisParameters, ProblemParameters } from "../../numerics/problem/problem.js";
import { parseSignature } from "../../numerics/problem/problem.js";
import type { OwnFunction } from "../../numerics/series/evaluator.js";
import { parseEquation, parseExpression } from "../../numerics/symbolic/parse.js";
import { atOption, UsageError } from "../../schemas/errors.js";
import { describeValue, didYouMean, listOf } from "../../schemas/wording.js";
import { choice, expressionOption, nameOrList } from "../options.js";

const NAME = /^(?!(?:and|or|not)$)[\p{L}_][\p{L}\p{Nd}_]*$/u;
const MOST_VARIABLES = 200;

export const nameOption = z
  .string()
  .regex(NAME, "Give a name of letters, digits and underscores that starts with a letter.");
const size = z
  .int()
  .min(1)
  .max(2 ** 24);
const interval = z
  .tuple([z.number(), z.number()])
  .readonly()
  .refine(([a, b]) => a < b, "Its end must lie beyond its start.");

/** An expression, or a plain number. */
export const valueOption = z.union([z.number(), expressionOption]).transform(String);

type Pointwise = OwnFunction["value"];
const isFunction = (value: unknown) => typeof value === "function";

export const functionsOption = z
  .record(
    z.string(),
    z.custom<Pointwise | OwnFunction>(
      (value) => isFunction(value) || isFunction(Object(value).value),
      "Give a function, or {value, derivative}.",
    ),
  )
  .optional();

export const ownFunctions = (functions: z.output<typeof functionsOption> = {}): Map<string, OwnFunction> =>
  new Map(
    Object.entries(functions).map(([key, given]) => [key, typeof given === "function" ? { value: given } : given]),
  );

const Basis = z.strictObject({
  name: nameOption,
  type: choice(["fourier", "sincos", "chebyshev", "compound"]),
  size: size.optional(),
  interval: interval.optional(),
  segments: z.array(z.strictObject({ size, interval })).min(1).max(100).readonly().optional(),
  dealias: z.number().min(1).max(16).default(1),
});

export const ProblemOptions = z.strictObject({
  type: choice(["ivp", "lbvp", "nlbvp", "evp"]).describe(
    "Initial-value, linear or nonlinear boundary-value, or eigenvalue problem.",
  ),
  dtype: choice(["real", "complex"]).default("real").describe("Of the variables."),
  bases: z
    .array(Basis)
    .min(1)
    .max(3)
    .readonly()
    .describe(
      "One for each axis: name, type (fourier, sincos, chebyshev or compound), size and interval or segments of them, and dealias.",
    ),
  variables: nameOrList(z.array(nameOption).min(1).max(MOST_VARIABLES).readonly(), nameOption).describe(
    "The unknown fields.",
  ),
  eigenvalue: nameOption.optional().describe("The name of an evp's eigenvalue."),
  parameters: z.record(z.string(), valueOption).default({}).describe("Names for numbers and expressions."),
  substitutions: z
    .record(z.string(), valueOption)
    .default({})
    .describe('Names for expressions, which may take arguments: "lap(f)".'),
  meta: z
    .record(
      z.string(),
      z.record(z.string(), z.strictObject({ parity: z.literal([1, -1]).optional(), constant: z.boolean().optional() })),
    )
    .default({})
    .describe(
      "For a variable or a parameter and an axis: its parity, or that it is constant, as in {u: {x: {parity: -1}}}.",
    ),
  equations: z
    .array(
      z.union([
        expressionOption,
        z.strictObject({ equation: expressionOption, condition: expressionOption.optional() }),
      ]),
    )
    .min(1)
    .max(5 * MOST_VARIABLES)
    .readonly()
    .describe("Equations and boundary conditions: text, or {equation, condition} for some modes alone."),
  initial: z
    .record(z.string(), valueOption)
    .default({})
    .describe("Expressions for the variables' first values. Default: the upstream field, or 0."),
  time: z.number().optional().describe("Restarts the clock at this time, and at iteration 0."),
  cutoff: z
    .number()
    .min(0)
    .max(1)
    .default(1e-13)
    .describe("Terms of a coefficient's series below this part of its largest are dropped."),
  maxTerms: z.int().min(1).optional().describe("The most terms that a coefficient's series keeps."),
  functions: functionsOption.describe("In TypeScript: your own real pointwise functions, by name."),
});
export type ProblemOptions = z.output<typeof ProblemOptions>;

function checkBasis(
  { name, type, size, interval, segments, dealias }: BasisParameters,
  isLast: boolean,
  all: readonly BasisParameters[],
): void {
  const isCompound = type === "compound";
  if (isCompound ? !segments || size || interval : segments || !size || !interval) {
    throw new UsageError(
      `the ${type} basis ${name} has the wrong keys.`,
      isCompound
        ? "Give segments: [{size, interval}, ...], and no size or interval of its own."
        : "Give size and interval, and no segments.",
    );
  }
  const gap = segments?.findIndex((segment, i) => i > 0 && segment.interval[0] !== segments[i - 1].interval[1]) ?? -1;
  if (gap >= 0)
    throw new UsageError(
      `segment ${gap + 1} of ${name} does not start where the one before ends.`,
      "Make the intervals meet, from left to right.",
    );
  const uneven = (segments ?? [{ size: size ?? 0 }]).find(
    (each) => Math.abs(each.size * dealias - Math.round(each.size * dealias)) > 1e-6,
  );
  if (uneven)
    throw new UsageError(
      `dealias ${dealias} times the size ${uneven.size} of ${name} is not a whole number.`,
      "Change one of them.",
    );
  const coupled = all
    .filter((basis) => basis.type === "chebyshev" || basis.type === "compound")
    .map((basis) => basis.name);
  if (isLast || !coupled.includes(name)) return;
  if (coupled.length > 1) {
    throw new UsageError(
      `${listOf(coupled, "and")} are both Chebyshev axes, and a problem can have only one.`,
      "Make the others fourier, or for walls sincos.",
    );
  }
  throw new UsageError(`the Chebyshev axis ${name} is not the last.`, "Move it to the end of bases.");
}

/** Every name that the problem itself defines, and where. */
export function ownNames(options: Omit<ProblemParameters, "fields" | "equations">): Map<string, PropertyKey[]> {
  const { bases, variables, eigenvalue, parameters, substitutions } = options;
  const keyed = (option: string, keys: readonly string[]) =>
    keys.map((key) => [atOption([option, key], () => parseSignature(key).name), [option, key]] as const);
  const names = new Map<string, PropertyKey[]>();
  for (const [name, path] of [
    ...bases.map(({ name }, i) => [name, ["bases", i, "name"]] as const),
    ...variables.map((name, i) => [name, ["variables", i]] as const),
    ...(eigenvalue === undefined ? [] : [[eigenvalue, ["eigenvalue"]] as const]),
    ...keyed("parameters", Object.keys(parameters)),
    ...keyed("substitutions", Object.keys(substitutions)),
  ]) {
    atOption(path, () => {
      const earlier = names.get(name)?.[0] ?? (name === "t" && options.type === "ivp" ? "the time" : undefined);
      if (earlier)
        throw new UsageError(
          `the name ${name} is used twice: for ${String(earlier)}, and under ${path[0]}.`,
          "Rename one.",
        );
    });
    names.set(name, [...path]);
  }
  return names;
}

function refuseUnknown(path: readonly string[], known: readonly string[], noun: string): void {
  const key = path[path.length - 1];
  atOption(path, () => {
    if (known.includes(key)) return;
    throw new UsageError(
      `${path[0]} names ${describeValue(key)}, which is no ${noun}.`,
      `${didYouMean(key, known)}Choose from ${listOf(known, "and")}.`,
    );
  });
}

function checkMeta({ meta, bases, variables }: ProblemOptions, names: readonly string[]): void {
  for (const [key, axes] of Object.entries(meta)) {
    refuseUnknown(["meta", key], names, "variable or parameter");
    for (const [axis, { parity }] of Object.entries(axes)) {
      refuseUnknown(
        ["meta", key, axis],
        bases.map(({ name }) => name),
        "axis",
      );
      if (parity)
        refuseUnknown(
          ["meta", key, axis],
          bases.filter(({ type }) => type === "sincos").map(({ name }) => name),
          "sincos axis, so has no parity",
        );
    }
  }
  for (const { name: axis } of bases.filter(({ type }) => type === "sincos")) {
    const lacking = variables.find((variable) => !(meta[variable]?.[axis]?.parity ?? meta[variable]?.[axis]?.constant));
    if (lacking === undefined) continue;
    throw new UsageError(
      `${lacking} has no parity along the sincos axis ${axis}.`,
      `Give meta: {${lacking}: {${axis}: {parity: 1}}} for cosines, or -1 for sines.`,
    );
  }
}

/** Refuses what is wrong whatever comes from upstream. */
export function checkStructure(options: ProblemOptions): void {
  const { type, bases, eigenvalue, variables, initial, equations } = options;
  for (const [i, basis] of bases.entries())
    atOption(["bases", i], () => checkBasis(basis, i === bases.length - 1, bases));
  if (type === "evp" && !eigenvalue)
    throw new UsageError("an evp needs a name for its eigenvalue.", "Add one, such as eigenvalue: sigma.");
  if (type !== "evp" && eigenvalue)
    throw new UsageError(`a problem of type ${type} has no eigenvalue.`, "Remove it, or make the type evp.");
  ownNames(options);
  for (const key of Object.keys(initial)) refuseUnknown(["initial", key], variables, "variable");
  for (const option of ["parameters", "substitutions", "initial"] as const) {
    for (const [key, text] of Object.entries(options[option])) atOption([option, key], () => parseExpression(text));
  }
  for (const [i, each] of equations.entries())
    atOption(["equations", i], () => parseEquation(typeof each === "string" ? each : each.equation));
}

/** `upstream` are the names of the fields that arrive. */
export function parametersOf(options: ProblemOptions, upstream: readonly string[]): ProblemParameters {
  const { initial, time, functions, ...plain } = options;
  const own = ownNames(options);
  const fields = upstream.filter((name) => !own.has(name));
  checkMeta(options, [...own.keys(), ...fields]);
  return {
    ...plain,
    equations: plain.equations.map((each) => (typeof each === "string" ? { equation: each } : each)),
    fields,
  };
}
