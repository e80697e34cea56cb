import test from "ava";
import { of } from "rxjs";
import { createFrame, derive, problemFrom } from "../../../index.js";
import { type Complex, minus, modulus, over, plus, times } from "../../../numerics/linear/complex.js";
import { Compiler } from "../../../numerics/series/compiler.js";
import { assertFields, assertNumbers, holding } from "../../support/expressions.js";
import { lastOf, sampled } from "../../support/flows.js";
import { range, seeded } from "../../support/matrices.js";
import { chebyshev, fourier, sincos } from "../../support/problems.js";

const { sin, cos, exp, PI } = Math;

const PLAIN = "abs sign sqrt cbrt exp expm1 log log2 log10 log1p floor ceil sin cos tan sinh cosh tanh".split(" ");

test("real functions and Python's precedence", async (t) => {
  const functions = {
    ...Object.fromEntries(PLAIN.map((name) => [`${name}(u)`, Math[name]])),
    ...Object.fromEntries("sin cos tan sinh tanh".split(" ").map((name) => [`arc${name}(u)`, Math[`a${name}`]])),
    "arccosh(1 + u) + arctan2(u, -1)": (z) => Math.acosh(1 + z) + Math.atan2(z, -1),
    "absolute(-u) + conj(u) + conjugate(u) + real(u) + imag(u)": (z) => 4 * z,
    "square(u) + exp2(u)": (z) => z * z + 2 ** z,
    "-u**2**-1 + (-u)**3 - u**-2 + u**u": (z) => -Math.sqrt(z) - z ** 3 - z ** -2 + z ** z,
    "1/u/2*z - -u % 0.25 + u//0.25": (z) => 0.5 - (0.25 - (z % 0.25)) + Math.floor(z / 0.25),
    "(0.3 < u <= 0.6) + (u > 0.5 and 2 or 4) + (not u > 0.4)": (z) =>
      Number(z > 0.3 && z <= 0.6) + (z > 0.5 ? 2 : 4) + Number(z <= 0.4),
    "max(u, 0.4, 1 - u) + min(u, 0.5)": (z) => Math.max(z, 0.4, 1 - z) + Math.min(z, 0.5),
    "t*e + pi": () => 2 * Math.E + PI,
  };
  await assertFields(t, holding([chebyshev("z", 10, [0.1, 0.9])], { u: "z" }, { time: 2 }), functions);
});

test("complex functions agree with their series, and their inverses undo them", async (t) => {
  const exponential = (w: Complex): Complex => [exp(w[0]) * cos(w[1]), exp(w[0]) * sin(w[1])];
  const both = (w: Complex, mix): Complex => over(mix(exponential(w), exponential(times(w, [-1, 0]))), [2, 0]);
  const turned = (w: Complex) => times(w, [0, 1]);
  const functions: Record<string, (w: Complex) => Complex | number> = {
    "exp(u)": exponential,
    "expm1(u)": (w) => minus(exponential(w), [1, 0]),
    "sinh(u)": (w) => both(w, minus),
    "cosh(u)": (w) => both(w, plus),
    "tanh(u)": (w) => over(both(w, minus), both(w, plus)),
    "1j*sin(u)": (w) => both(turned(w), minus),
    "cos(u)": (w) => both(turned(w), plus),
    "1j*tan(u)": (w) => over(both(turned(w), minus), both(turned(w), plus)),
    "abs(u)": modulus,
    "conj(u)*u": (w) => [modulus(w) ** 2, 0],
    "1/u": (w) => over([1, 0], w),
    "real(u) - 2*imag(u)": ([a, b]) => a - 2 * b,
  };
  const identities = [
    ..."sin cos tan sinh tanh".split(" ").map((name) => `arc${name}(${name}(u))`),
    ..."arccosh(cosh(u));log(exp(u));log2(exp2(u));log10(10**u);log1p(expm1(u));sqrt(u*u);sign(u)*abs(u)".split(";"),
    ..."(u**1.5)**(2/3);(u**1j)**-1j;u**-2*u**3;u*sqrt(2j)/(1 + 1j);u*exp(1j*pi)*1j**2".split(";"),
  ];
  for (const text of identities) functions[text] = (w) => w;
  const stream = holding([chebyshev("z", 7)], { u: "0.8 + 0.3*z + 0.7j*z" }, { dtype: "complex" });
  const at = Object.entries(functions).map(([text, f]) => [text, (z) => f([0.8 + 0.3 * z, 0.7 * z])]);
  await assertFields(t, stream, Object.fromEntries(at));
});

test("random expressions of fields that vary along different axes", async (t) => {
  const random = seeded(7);
  const pick = (list) => list[Math.floor((random() + 0.5) * list.length)];
  const leaves = [
    ["u", (x, y, z) => sin(x + y) * z],
    ["dx(u)", (x, y, z) => cos(x + y) * z],
    ["right(u)", (x, y) => sin(x + y)],
    ["interp(u, y=1)", (x, _, z) => sin(x + 1) * z],
    ["interp(u, x=1, z=0.5)", (_, y) => sin(1 + y) / 2],
    ["z", (_x, _y, z) => z],
    ["cos(x)", (x) => cos(x)],
    ["1.5", () => 1.5],
  ];
  const forms = [
    [(a, b) => `(${a} + ${b})`, (a, b) => a + b],
    [(a, b) => `(${a} - 2*${b})`, (a, b) => a - 2 * b],
    [(a, b) => `(${a}*${b})`, (a, b) => a * b],
    [(a, b) => `(${a}/(2 + cos(${b})))`, (a, b) => a / (2 + cos(b))],
    [(a, b) => `max(${a}, abs(${b}))`, (a, b) => Math.max(a, Math.abs(b))],
  ];
  const grown = (depth) => {
    if (depth === 0) return pick(leaves);
    const [[write, apply], [a, f], [b, g]] = [pick(forms), grown(depth - 1), grown(pick([0, depth - 1]))];
    return [write(a, b), (...point) => apply(f(...point), g(...point))];
  };
  const stream = holding([fourier("x", 5), fourier("y", 7), chebyshev("z", 3)], { u: "sin(x + y)*z" });
  await assertFields(t, stream, Object.fromEntries(Array.from({ length: 30 }, () => grown(3))));
});

test("parameters and substitutions stand as if in brackets", async (t) => {
  const stream = holding(
    [chebyshev("z", 8)],
    { u: "b*v", v: "twice(z**3)" },
    {
      parameters: { a: "b + 1", b: 2, g: "1 + z" },
      substitutions: { w: "u - v", "twice(u)": "u + u", "mix(f, g)": "f - twice(g)", "lap(f)": "dz(dz(f))" },
    },
  );
  await assertFields(t, stream, {
    "a*w*g": (z) => 6 * z ** 3 * (1 + z),
    "-twice(twice(z))**2": (z) => -16 * z * z,
    "mix(1, z) + 10*mix(g=1, f=z)": (z) => 8 * z - 19,
    "lap(z*z*lap(u))": (z) => 144 * z,
  });
});

test("upstream fields are parameters or initial values, at any size and in more dimensions", async (t) => {
  const upstream = holding([chebyshev("z", 5)], { U: "1 - z*z", v: "z" });
  const options = { type: "ivp", variables: ["u", "v"], equations: ["dt(u) + U*dx(u) = 0", "dt(v) = 0"] };
  const bases = [fourier("x", 6), chebyshev("z", 9)];
  const stream = upstream.pipe(problemFrom({ ...options, bases, initial: { u: "U*v*sin(x)" } }));
  await assertFields(t, stream, { u: (x, z) => (z - z ** 3) * sin(x), v: (_, z) => z, "dz(U)": (_, z) => -2 * z });
});

test("noise is standard normal, and depends on its seed alone", async (t) => {
  const meta = { v: { x: { parity: -1 } }, u: { x: { parity: 1 } }, w: { x: { parity: 1 } } };
  const initial = { u: "noise(1)", v: "noise(2)", w: "noise(1)" };
  const frames = [1, 2].map((dealias) =>
    holding([sincos("x", 64), chebyshev("z", 64, [0, 1], dealias)], initial, { meta }),
  );
  const [frame, other] = await Promise.all(frames.map((stream) => lastOf(stream)));
  const [u, v] = ["u", "v"].map((name) => frame.grid(name));
  const mean = (f) => u.reduce((sum, _, i) => sum + f(i), 0) / u.length;
  const moments = [
    (i) => u[i],
    (i) => u[i] ** 2 - 1,
    (i) => (u[i] ** 4 - 3) / 7,
    (i) => u[i] * v[i],
    (i) => v[i] ** 2 - 1,
  ];
  for (const moment of moments) t.true(Math.abs(mean(moment)) < 5 / 64, `${moment}: ${mean(moment)}`);
  t.deepEqual(other.grid("w"), u);
});

test("a user's own functions take one value or several", async (t) => {
  const functions = { ramp: (a) => Math.max(a, 0), mixed: (a, b, c) => a + b * c };
  const stream = holding([chebyshev("z", 6)], { u: "ramp(z)" }, { functions });
  await assertFields(t, stream, { "mixed(u, z, ramp(2))": (z) => Math.max(z, 0) + 2 * z });
});

test("a subexpression is transformed once, however it is written", async (t) => {
  const { model } = await lastOf(holding([fourier("x", 8, undefined, 1.5)], { u: 0, v: 0 }));
  const namespace = model.namespace(model.variables, true);
  const compiler = new Compiler(namespace.graph, { fixed: new Set(), onGrid: new Set() });
  for (const text of ["u*dx(u) + v*dx(u) - dx(v)", "dx(u*v) + 2*d(v*u, x=2)", "sin(u)*d(u, x=1)"])
    compiler.modes(namespace.meaningOf(text).node);
  const directions = compiler.steps.flatMap(({ operation }) =>
    operation.type === "transform" ? operation.inverse : [],
  );
  t.is(directions.filter((inverse) => inverse).length, 3, "u, v and dx(u)");
  t.is(directions.filter((inverse) => !inverse).length, 3, "one for each right side");
});

test("an upstream field takes the parity that is declared, if it has none", async (t) => {
  const bases = [fourier("x", 4), sincos("z", 8)];
  const upstream = holding(bases, { v: 0 }, { meta: { v: { z: { parity: 1 } } } }).pipe(
    derive({ k: "sin(z)*(z > 0)" }),
  );
  const meta = { u: { z: { parity: 1 } }, k: { z: { parity: -1 } } };
  const stream = upstream.pipe(problemFrom({ type: "lbvp", bases, meta, variables: ["u"], equations: ["u = dz(k)"] }));
  await assertFields(t, stream, { "dz(k)": (_, z) => cos(z) });
});

test("a mesh's Nyquist modes are cosines on a finer basis", async (t) => {
  const k = (x, y) => cos(2 * x) * (1 + sin(y) + cos(3 * y)) + sin(x) * cos(3 * y);
  const grid = { shape: [4, 6], coordinates: [4, 6].map((n) => range(n).map((j) => (2 * PI * j) / n)) };
  const options = {
    type: "ivp",
    bases: [fourier("x", 5), fourier("y", 12)],
    variables: ["k"],
    equations: ["dt(k) = 0"],
  };
  const stream = of(createFrame({ shape: grid.shape, fields: { k: sampled(grid, k) } })).pipe(problemFrom(options));
  await assertFields(t, stream, { k });
});

test("an argument that is written with an imaginary number has a complex root, power and logarithm", async (t) => {
  const stream = holding([chebyshev("z", 32, [0, 1])], { u: "1 + z" }, { parameters: { c: "-4 + 0j" } });
  await assertNumbers(t, stream, {
    "sqrt(-1 + 0j)": [0, 1],
    "sqrt(c)": [0, 2],
    "log(1j*1j)": [0, PI],
    "(2*c)**(1/3)": [1, Math.sqrt(3)],
    "sqrt(4 + 0j)": 2,
    "right(sqrt(-2*u + 0j))": [0, 2],
    "right((c*u*u)**0.5)": [0, 4],
    "left(log(0j - z - 1))": [0, PI],
  });
});
