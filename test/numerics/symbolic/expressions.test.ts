import test from "ava";
import { parseExpression } from "../../../numerics/symbolic/parse.js";
import { compileRealFunction, evaluateConstant } from "../../../numerics/symbolic/real-function.js";
import { UsageError } from "../../../schemas/errors.js";

/** Park and Miller's generator, as a function that picks one of some choices. */
function picker(seed) {
  let state = seed;
  return (choices) => {
    state = (state * 48271) % 2147483647;
    return choices[state % choices.length];
  };
}

test("constants have the values that Python gives", (t) => {
  const expected = {
    "1 + 2*3 - 4/8": 6.5,
    "8/4/2 - 1 - 1": -1,
    "-2**2": -4,
    "2**-1": 0.5,
    "2**3**2": 512,
    "-2**-2*4": -1,
    "--+3": 3,
    "-7 % 3": 2,
    "7 % -3": -2,
    "-7 // 2": -4,
    "1 // 0.1": 9,
    "1 < 2 < 3": 1,
    "3 > 2 > 2": 0,
    "1 == 1 != 2": 1,
    "not 1 == 2": 1,
    "not 0 and 0": 0,
    "1 or 0 and 0": 1,
    "0 or 5": 5,
    "2 and 3": 3,
    "1_000 + .5 + 5. + 1E-1 + 2.e1": 1025.6,
    "round(2.5) + round(3.5) + round(-0.6)": 5,
    "max(1, 5, 3,) + hypot(3, 4)": 10,
    "4*arctan(1)": Math.PI,
    "log(e)": 1,
  };
  for (const [text, value] of Object.entries(expected)) t.is(evaluateConstant(text), value, text);
});

test("variables are taken in order, and hide constants", (t) => {
  t.is(compileRealFunction("k**2 - e + notch", ["e", "k", "notch"])([1, 3, 10]), 18);
});

test("calls keep their named and text arguments, and nodes their place", (t) => {
  const text = "(a + 1)*d(f, 'left', x=2) - 0.5j";
  const { left, right } = parseExpression(text);
  t.like(right, { type: "number", value: 0.5, imaginary: true });
  t.is(text.slice(left.start, left.end), "(a + 1)*d(f, 'left', x=2)");
  t.like(left.right, {
    callee: { name: "d" },
    positional: [{ name: "f" }, { type: "string", value: "left" }],
    keywords: [{ key: { name: "x" }, value: { value: 2 } }],
  });
});

test("a mistake is shown with carets and a remedy", (t) => {
  t.throws(() => compileRealFunction("2*kk + 1", ["k"]), {
    message: 'unknown name "kk".\n    2*kk + 1\n      ^^\n  Did you mean "k"? The names are k, pi and e.',
  });
  const expected = {
    "2^3": /with \*\*/,
    "2pi": /operator is missing/,
    "max(1 2)": /operator is missing/,
    "(1 + 2": /never closed/,
    "1 + 2)": /No bracket is open/,
    "1 +": /ends early/,
    "": /ends early/,
    "1 = 1": /==/,
    "0,5": /with a point/,
    "sqr(2)": /Did you mean "sqrt"/,
    "log(8, 2)": /one argument, not 2/,
    "sin(x=1)": /no named arguments/,
    "f(x=1, x=2)": /given twice/,
    "f(x=1, 2)": /named arguments last/,
    "1j": /imaginary/,
    "'1'": /quotation marks/,
    sin: /is a function/,
    constructor: /unknown name/,
    "toString(1)": /unknown function/,
    "process.exit(1)": /no parts/,
  };
  for (const [text, message] of Object.entries(expected)) {
    t.throws(() => evaluateConstant(text), { instanceOf: UsageError, message }, text);
  }
});

test("the limits are reached, and refused briefly beyond", (t) => {
  t.is(evaluateConstant(`${"(".repeat(100)}1${"+1".repeat(1000)}${")".repeat(100)}`), 1001);
  const tooMuch = ["(", "-", "not ", "2**", "sin(", "1+"].map((part) => `${part.repeat(2000)}1`);
  for (const text of [...tooMuch, "1".repeat(10_001)]) {
    const { message } = t.throws(() => evaluateConstant(text), {
      instanceOf: UsageError,
      message: /more than|at most/,
    });
    t.true(message.length < 400);
  }
});

test("a random tree printed with the fewest brackets keeps its value", (t) => {
  const pick = picker(7);
  const operators = [
    ["+", 1, (a, b) => a + b],
    ["-", 1, (a, b) => a - b],
    ["*", 2, (a, b) => a * b],
    ["/", 2, (a, b) => a / b],
    ["**", 4, (a, b) => a ** b],
  ];
  const inside = (node, level) => (node.level < level ? `(${node.text})` : node.text);
  const tree = (depth) => {
    const value = pick([0.5, 2, 3, 7]);
    if (depth === 0) return { text: String(value), value, level: 5 };
    const left = tree(depth - 1);
    if (value === 7) return { text: `-${inside(left, 3)}`, value: -left.value, level: 3 };
    const [[symbol, level, apply], right] = [pick(operators), tree(pick([0, depth - 1]))];
    const [leftLevel, rightLevel] = symbol === "**" ? [5, 3] : [level, level + 1];
    const text = inside(left, leftLevel) + symbol + inside(right, rightLevel);
    return { text, value: apply(left.value, right.value), level };
  };
  for (let i = 0; i < 500; i++) {
    const { text, value } = tree(4);
    t.is(evaluateConstant(text), value, text);
  }
});

test("random text gives a number or a UsageError", (t) => {
  const pick = picker(11);
  const parts = ["1", "2.5", "pi", "max", "(", ")", ",", "=", "-", "*", "<", "'", " ", "not", "j", "e", "_", "🌌"];
  for (let i = 0; i < 3000; i++) {
    const text = Array.from({ length: 1 + (i % 8) }, () => pick(parts)).join("");
    try {
      t.is(typeof evaluateConstant(text), "number");
    } catch (error) {
      t.true(error instanceof UsageError, text);
    }
  }
});
