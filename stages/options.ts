// Option types that several stages share, and the wording of what is wrong with an option.
import * as z from "zod";
import { AXIS_NAMES } from "../schemas/domain.js";
import { UsageError } from "../schemas/errors.js";
import type { Triple } from "../schemas/particles.js";
import { describeValue, didYouMean, listOf } from "../schemas/wording.js";

/** One of some words, in any letter case. */
export function choice<const Words extends readonly [string, ...string[]]>(words: Words) {
  const canonical = (value: Words[number] | Uppercase<Words[number]>) =>
    words.find((word) => typeof value === "string" && word.toLowerCase() === value.toLowerCase()) ?? value;
  return z.preprocess(canonical, z.enum(words));
}

export const keysOf = <Key extends string>(record: Readonly<Record<Key, unknown>>) =>
  Object.keys(record) as [Key, ...Key[]];

export const CHAIN_FORMAT = "chain";

/** A list of operators. In a pipeline file it is a list of steps; in TypeScript a stage without options may go uncalled. */
export function chainOption<Operator>() {
  const operator = z.custom<Operator | (() => Operator)>(
    (value) => typeof value === "function",
    "Give an operator, such as nonlinearTerm().",
  );
  const called = (value: Operator | (() => Operator)) =>
    "declaration" in Object(value) ? (value as () => Operator)() : (value as Operator);
  return z.array(operator.transform(called)).meta({ format: CHAIN_FORMAT });
}

export const axisOption = choice(AXIS_NAMES);

export const EXPRESSION_FORMAT = "expression";

/** Text that the stage parses as mathematics. In a pipeline file, a param stands in it as if in brackets. */
export const expressionOption = z.string().min(1).meta({ format: EXPRESSION_FORMAT });

/** A field's name must be usable in expressions. */
export function checkFieldName(name: string, taken: readonly string[] = []): void {
  if (!/^[\p{L}_][\p{L}\p{Nd}_]*$/u.test(name)) {
    throw new UsageError(`${describeValue(name)} cannot name a field.`, "Use a letter, then letters, digits or _.");
  }
  if (taken.includes(name)) throw new UsageError(`the name ${name} is taken by a field or an axis.`, "Choose another.");
}

const bareName = z.string().min(1);

/** A name that stands for a list of itself. Names between commas have lost their brackets. */
export const loneName = (name = bareName) =>
  name.refine((text) => !text.includes(","), "Write a list in brackets, as in [a, b].").transform((text) => [text]);

/** A list of names, or one without brackets. */
export const nameOrList = <List extends z.ZodType<readonly string[]>>(list: List, name?: z.ZodString) =>
  z.union([loneName(name), list]);

/** One number for all three axes, or one for each. */
export const perAxis = (number: z.ZodNumber) => z.union([number, z.tuple([number, number, number]).readonly()]);

const isUsableLength = (side: number) => side <= 0 || (side >= 1e-90 && side <= 1e90);

/** A side of a periodic box, whose volume float64 can hold with room to spare. */
export const sideOption = z
  .number()
  .positive()
  .refine(isUsableLength, "It must be from 1e-90 to 1e90. Use another unit of length.");

export const boxOption = perAxis(sideOption);

export const toTriple = (value: number | Triple): Triple => (typeof value === "number" ? [value, value, value] : value);

export interface OptionProblem {
  /** The keys and indices that lead to the offending value; empty for the options as a whole. */
  readonly path: readonly PropertyKey[];
  /** True if the last key of the path is at fault, not its value. */
  readonly atKey: boolean;
  readonly problem: string;
  readonly remedy: string;
}

const TYPE_NAMES: Readonly<Record<string, string>> = {
  int: "a whole number",
  number: "a finite number",
  string: "text",
  boolean: "true or false",
  array: "a list",
  tuple: "a list",
  object: "named options, such as {name: value}",
  record: "named values, such as {name: value}",
};

const valueAt = (root: unknown, path: readonly PropertyKey[]): unknown =>
  path.reduce(
    (value, key) => (typeof value === "object" && value !== null ? Reflect.get(value, key) : undefined),
    root,
  );

function remedyFor(issue: z.core.$ZodIssue, value: unknown): string {
  switch (issue.code) {
    case "invalid_type":
      if (issue.expected === "array" && typeof value === "string")
        return "Give a list, in brackets even if it has one item.";
      return `Give ${TYPE_NAMES[issue.expected] ?? issue.expected}.`;
    case "invalid_value": {
      const choices = issue.values.map(String);
      return `${typeof value === "string" ? didYouMean(value, choices) : ""}Choose ${listOf(choices)}.`;
    }
    case "too_small":
      if (issue.origin === "string") return "It may not be empty.";
      if (issue.origin === "array")
        return `Give at least ${issue.minimum} ${issue.minimum === 1 ? "value" : "values"}.`;
      return `It must be ${issue.inclusive ? "at least" : "above"} ${issue.minimum}.`;
    case "too_big":
      if (issue.origin === "array") return `Give at most ${issue.maximum} values.`;
      return `It must be ${issue.inclusive ? "at most" : "below"} ${issue.maximum}.`;
    default:
      return issue.message;
  }
}

const nameOf = (path: readonly PropertyKey[]): string =>
  path.map((key, i) => (typeof key === "number" ? `[${key}]` : `${i > 0 ? "." : ""}${String(key)}`)).join("");

/** A finished issue has lost its schema, so the message of an unknown key lists the known ones. */
const listKnownKeys: z.core.$ZodErrorMap = ({ code, inst }) =>
  code === "unrecognized_keys" && inst instanceof z.ZodObject ? ` ${Object.keys(inst.shape).join(" ")}` : undefined;

function explain(issue: z.core.$ZodIssue, options: unknown, known: readonly string[]): OptionProblem[] {
  const { path } = issue;
  if (issue.code === "unrecognized_keys") {
    const names = issue.message.match(/\S+/g) ?? [];
    const remedy = (key: string) => {
      if (names.length === 0) return path.length > 0 ? "Remove it." : "This stage has no options.";
      const owner = path.length > 0 ? ` of ${nameOf(path)}` : "";
      return `${didYouMean(key, names)}The options${owner} are ${listOf(names, "and")}.`;
    };
    return issue.keys.map((key) => ({
      path: [...path, key],
      atKey: true,
      problem: `unknown option "${key}".`,
      remedy: remedy(key),
    }));
  }
  const value = valueAt(options, path);
  let remedy = remedyFor(issue, value);
  if (path.length === 0 && issue.code === "invalid_type" && known.length > 0) {
    remedy += ` The options are ${listOf(known, "and")}.`;
  }
  if (issue.code === "invalid_union") {
    // The alternative of the value's own type says most.
    const isWrongType = (inner: z.core.$ZodIssue) =>
      inner.code === "invalid_type" &&
      inner.path.length === 0 &&
      !(inner.expected === "int" && typeof value === "number");
    const nearest = issue.errors.find((issues) => !issues.some(isWrongType));
    if (nearest)
      return nearest.flatMap((inner) => explain({ ...inner, path: [...path, ...inner.path] }, options, known));
    const types = issue.errors
      .flat()
      .flatMap((inner) => (inner.code === "invalid_type" ? [TYPE_NAMES[inner.expected] ?? inner.expected] : []));
    remedy = `Give ${listOf([...new Set(types)])}.`;
  }
  const name = nameOf(path);
  const found = value === undefined ? "missing" : describeValue(value);
  return [{ path, atKey: false, problem: name ? `option ${name} is ${found}.` : `the options are ${found}.`, remedy }];
}

/** Checks options against their schema: the values with defaults filled in, or everything that is wrong. */
export function checkOptions<Schema extends z.ZodObject>(
  schema: Schema,
  options: unknown,
): { readonly values: z.output<Schema> } | { readonly problems: readonly OptionProblem[] } {
  const result = schema.safeParse(options, { error: listKnownKeys });
  if (result.success) return { values: result.data };
  const problems = result.error.issues.flatMap((issue) => explain(issue, options, Object.keys(schema.shape)));
  // A misspelt name comes first: it often explains a missing option.
  return { problems: problems.toSorted((a, b) => Number(b.atKey) - Number(a.atKey)) };
}
