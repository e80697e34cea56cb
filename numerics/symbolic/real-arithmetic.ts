// What names and operators mean for real numbers. As in Python, true is 1, and anything but 0 counts as true.
import type { BinaryOperator, Comparator, UnaryOperator } from "./syntax.js";

export const CONSTANTS: ReadonlyMap<string, number> = new Map([
  ["pi", Math.PI],
  ["e", Math.E],
]);

/** With the sign of the divisor. */
function modulo(a: number, b: number): number {
  const rest = a % b;
  return rest !== 0 && rest < 0 !== b < 0 ? rest + b : rest;
}

const roundHalfToEven = (x: number): number => (Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x));

export const UNARY: Readonly<Record<UnaryOperator, (a: number) => number>> = {
  "+": (a) => a,
  "-": (a) => -a,
  not: (a) => Number(a === 0),
};

export const BINARY: Readonly<Record<BinaryOperator, (a: number, b: number) => number>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  // Not floor(a / b), which rounds first and so breaks a = (a // b) b + a % b.
  "//": (a, b) => Math.round((a - modulo(a, b)) / b),
  "%": modulo,
  "**": (a, b) => a ** b,
  and: (a, b) => (a === 0 ? a : b),
  or: (a, b) => (a === 0 ? b : a),
};

export const COMPARISONS: Readonly<Record<Comparator, (a: number, b: number) => boolean>> = {
  "<": (a, b) => a < b,
  "<=": (a, b) => a <= b,
  ">": (a, b) => a > b,
  ">=": (a, b) => a >= b,
  "==": (a, b) => a === b,
  "!=": (a, b) => a !== b,
};

export interface RealFunction {
  /** "many" is two or more. */
  readonly arity: 1 | 2 | "many";
  readonly apply: (...values: number[]) => number;
}

const PLAIN = [
  "abs",
  "sign",
  "sqrt",
  "cbrt",
  "exp",
  "expm1",
  "log",
  "log2",
  "log10",
  "log1p",
  "floor",
  "ceil",
] as const;
const TRIGONOMETRIC = ["sin", "cos", "tan", "sinh", "cosh", "tanh"] as const;

/** Inverse functions have both C's and NumPy's names: asin and arcsin. */
export const FUNCTIONS: ReadonlyMap<string, RealFunction> = new Map<string, RealFunction>([
  ...[...PLAIN, ...TRIGONOMETRIC].map((name) => [name, { arity: 1, apply: Math[name] }] as const),
  ...["a", "arc"].flatMap((prefix) => [
    ...TRIGONOMETRIC.map((name) => [prefix + name, { arity: 1, apply: Math[`a${name}`] }] as const),
    [`${prefix}tan2`, { arity: 2, apply: Math.atan2 }] as const,
  ]),
  ["round", { arity: 1, apply: roundHalfToEven }],
  ["hypot", { arity: "many", apply: Math.hypot }],
  ["min", { arity: "many", apply: Math.min }],
  ["max", { arity: "many", apply: Math.max }],
]);
