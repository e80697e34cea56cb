import test from "ava";
import { of } from "rxjs";
import { createFrame, derive, problem, problemFrom } from "../../../index.js";
import { type Complex, minus, modulus, over, plus, times } from "../../../numerics/linear/complex.js";
import { Compiler } from "../../../numerics/series/compiler.js";
import { assertClose, lastOf, sampled } from "../../support/flows.js";
import { range, seeded } from "../../support/matrices.js";
import { chebyshev, compound, fourier, sincos, valuesOf } from "../../support/problems.js";

const { sin, cos, exp, PI } = Math;

/** A frame whose variables have these values. */
const holding = (bases, initial, options = {}) => {
  const variables = Object.keys(initial);
  const equations = variables.map((name) => `dt(${name}) = 0`);
  return problem({ type: "ivp", bases, variables, equations, initial, ...options });
};

/** Asserts that each expression has the grid values of its function of the coordinates, which gives [re, im] if complex. */
async function assertFields(t, stream, exact, tolerance = 1e-11) {
  const texts = Object.keys(exact);
  const frame = await lastOf(stream.pipe(derive(Object.fromEntries(texts.map((text, i) => [`f${i}`, text])))));
  for (const [i, text] of texts.entries())
    assertClose(t, frame.grid(`f${i}`), sampled(frame, exact[text]).flat(), text, { tolerance, scale: 1 });
}

async function assertNumbers(t, stream, exact, tolerance = 1e-12) {
  const texts = Object.keys(exact);
  const row = await valuesOf(stream, Object.fromEntries(texts.map((text, i) => [`f${i}`, text])));
  for (const [i, text] of texts.entries())
    assertClose(t, row[`f${i}`] ?? [row[`f${i}_re`], row[`f${i}_im`]], exact[text], text, { tolerance, scale: 1 });
}

/** For each kind of axis: a function that few modes hold exactly, its derivative and an antiderivative. */
const wave = (k, phase) => ({
  text: (x) => `cos(${k}*${x} + ${phase})`,
  value: (x) => cos(k * x + phase),
  slope: (x) => -k * sin(k * x + phase),
  area: (x) => sin(k * x + phase) / k,
});
const parabola = {
  text: (x) => `(${x}*${x} - ${x})`,
  value: (x) => x * x - x,
  slope: (x) => 2 * x - 1,
  area: (x) => x ** 3 / 3 - x ** 2 / 2,
};
const AXES = {
  fourier: { basis: (name, n, scale) => fourier(name, n, [1, 3], scale), ...wave(PI, 0.4) },
  cosines: { basis: (name, n, scale) => sincos(name, n, [1, 3], scale), parity: 1, ...wave(PI / 2, -PI / 2) },
  sines: { basis: (name, n, scale) => sincos(name, n, [1, 3], scale), parity: -1, ...wave(PI / 2, -PI) },
  chebyshev: { basis: (name, n, scale) => chebyshev(name, n, [1, 3], scale), ...parabola },
  compound: { basis: (name, n, scale) => compound(name, [n, n + 2, n], [1, 1.5, 2.6, 3], scale), ...parabola },
};

for (const [kinds, sizes, dealias, dtype] of [
  ["fourier", [7], 1, "real"],
  ["fourier", [6], 1.5, "complex"],
  ["sines", [5], 2, "complex"],
  ["cosines", [8], 1.25, "real"],
  ["chebyshev", [67], 1, "real"],
  ["compound", [6], 1.5, "complex"],
  ["fourier fourier", [6, 9], 2, "real"],
  ["sines fourier", [6, 10], 1.5, "real"],
  ["fourier compound", [5, 7], 1, "real"],
  ["cosines chebyshev", [4, 6], 1.5, "complex"],
  ["fourier fourier chebyshev", [6, 8, 6], 1.5, "real"],
  ["fourier sines fourier", [5, 3, 7], 1, "complex"],
  ["cosines fourier sines", [3, 5, 7], 3, "real"],
  ["sines cosines compound", [5, 4, 5], 1, "real"],
  // Large enough for tiles, of which the last is not full.
  ["fourier cosines", [75, 67], 1, "real"],
  ["fourier fourier chebyshev", [17, 19, 9], 1, "complex"],
]) {
  test(`calculus is exact on ${kinds}, ${dtype}, of size ${sizes} times ${dealias}`, async (t) => {
    const axes = kinds.split(" ").map((kind, i) => ({ ...AXES[kind], name: "xyz"[i] }));
    const bases = axes.map(({ basis, name }, i) => basis(name, sizes[i], dealias));
    const meta = { u: Object.fromEntries(axes.map(({ name, parity }) => [name, { parity }])) };
    const text = [dtype === "real" ? "2" : "(2 - 1j)", ...axes.map(({ text, name }) => text(name))].join("*");
    /** u, or its square, with the factor along one axis replaced. */
    const exact =
      (axis = -1, replaced = axes[0].value, power = 1) =>
      (...point) => {
        const value = point.reduce((all, x, i) => all * (i === axis ? replaced : axes[i].value)(x), 1) ** power;
        return dtype === "real" ? 2 ** power * value : times([value, 0], power === 1 ? [2, -1] : [3, -4]);
      };
    const along = axes.flatMap(({ name, value, slope, area }, axis) => [
      [`d${name}(u)`, exact(axis, slope)],
      [`integ(u, '${name}')`, exact(axis, () => area(3) - area(1))],
      [`interp(u, ${name}=1.7)`, exact(axis, () => value(1.7))],
      [`u - interp(u, ${name}='right')`, exact(axis, (x) => value(x) - value(3))],
      [`u*interp(u, ${name}=2.6)/${dtype === "real" ? 2 : "(2 - 1j)"}`, undefined, axis],
    ]);
    const products = along.flatMap(([text, f, axis]) => {
      if (f) return [[text, f]];
      const rest = (point) => point.reduce((all, x, i) => all * axes[i].value(i === axis ? 2.6 : x), 1);
      return [[text, (...point) => [exact()(...point)].flat().map((part) => part * rest(point))]];
    });
    const stream = holding(bases, { u: text }, { dtype, meta });
    await assertFields(
      t,
      stream,
      { u: exact(), "u*u": exact(-1, undefined, 2), ...Object.fromEntries(products) },
      1e-10,
    );
  });
}

test("axes of one or two modes hold constants and lines", async (t) => {
  for (const size of [1, 2]) {
    const bases = [fourier("x", size), sincos("y", size), chebyshev("z", size, [0, 2], size)];
    const stream = holding(bases, { u: "z" }, { meta: { u: { y: { parity: 1 } } } });
    await assertNumbers(t, stream, { "mean(u)": 1, "mean(dz(u))": size - 1, "max(abs(dx(u)) + abs(dy(u)))": 0 });
  }
});

test("coefficients are plain amplitudes", async (t) => {
  const modes = async (basis, u, options) => [...(await lastOf(holding([basis], { u }, options))).modes("u")];
  assertClose(t, await modes(fourier("x", 4), "3 + cos(x) + cos(2*x)"), [3, 0, 0.5, 0, 0, 0], "no Nyquist mode");
  assertClose(t, await modes(fourier("x", 3), "exp(-1j*x)", { dtype: "complex" }), [0, 0, 0, 0, 1, 0]);
  assertClose(t, await modes(chebyshev("x", 3), "2*x*x + x"), [1, 0, 1, 0, 1, 0]);
});

test("operators have short and long forms", async (t) => {
  const stream = holding([fourier("x", 9), chebyshev("z", 6, [0, 2])], { u: "(1 + sin(2*x))*z**3" });
  const same = (f, ...texts) => Object.fromEntries(texts.map((text) => [text, f]));
  await assertFields(t, stream, {
    ...same((x, z) => -4 * sin(2 * x) * z ** 3, "dx(dx(u))", "d(u, x=2)", "differentiate(u, 'x', 'x')"),
    ...same((x, z) => 12 * cos(2 * x) * z, "dz(dx(dz(u)))", "d(u, z=2, x=1)", "d(u, 'x', z=1 + 1)"),
    ...same((x, z) => -cos(2 * x) * z ** 3, "Hx(u)", "H(u, x=1)", "hilberttransform(u, 'x')"),
    ...same((x, z) => -sin(2 * x) * z ** 3, "Hx(Hx(u))", "H(u, x=2)"),
    ...same((x) => 8 + 8 * sin(2 * x), "right(u)", "interp(u, z=2)", "interpolate(u, z='right')"),
    ...same((x) => 1 + sin(2 * x), "interp(u, z='center')", "integ(u, 'z')/4", "mean(u, 'z')/2"),
    ...same(() => 0, "left(u)", "interp(u, z='left')", "dz(left(u))", "d(u, z=0) - u"),
    ...same(() => 8 * PI, "integ(u)", "integrate(u, 'z', 'x')", "integ(integ(u, 'x'), 'z')", "integ(2)"),
    ...same(() => 1 + sin(2), "interp(u, x=1, z=1)", "interp(u, z=1, x=1 + 2*pi)"),
    "dx(u + 3*x)": (x, z) => 2 * cos(2 * x) * z ** 3 + 3,
    "interp(x*u, x=1)": (_, z) => (1 + sin(2)) * z ** 3,
  });
});

test("sines and cosines exchange under dx and Hx, and mix at a point", async (t) => {
  const meta = { s: { x: { parity: -1 } }, c: { x: { parity: 1 } } };
  const stream = holding([sincos("x", 12, [0, 1])], { s: "sin(pi*x)", c: "2 + cos(3*pi*x)" }, { meta });
  await assertFields(t, stream, {
    "Hx(s)": (x) => -cos(PI * x),
    "Hx(c)": (x) => sin(3 * PI * x),
    "dx(s*c)": (x) => PI * cos(PI * x) * (2 + cos(3 * PI * x)) - 3 * PI * sin(PI * x) * sin(3 * PI * x),
    "dx(s + 1 - x)": (x) => PI * cos(PI * x) - 1,
    "dx(hypot(s, s)**2)": (x) => 2 * PI * sin(2 * PI * x),
    "s + c + x": (x) => sin(PI * x) + 2 + cos(3 * PI * x) + x,
  });
  await assertNumbers(t, stream, {
    "integ(s)": 2 / PI,
    "integ(s + c)": 2 / PI + 2,
    "integ(s*(s + c))": 1 / 2 + 4 / PI,
    "integ((1 + s)**2)": 3 / 2 + 4 / PI,
    "left(exp(s))": 1,
    "interp(x*s/(c + s), x=0.5)": 1 / 6,
  });
});

test("a compound basis takes the left segment at a joint", async (t) => {
  const stream = holding([compound("z", [4, 5], [0, 1, 3])], { u: "abs(z - 1) + (z > 1)" });
  await assertNumbers(t, stream, { "interp(u, z=1)": 0, "interp(dz(u), z=1)": -1, "right(u)": 3, "integ(u)": 4.5 });
});

test("products are cut once, from the dealiasing grid", async (t) => {
  const stream = (dealias) => holding([fourier("x", 8, undefined, dealias)], { u: "cos(3*x)" });
  await assertFields(t, stream(1), { "u*u": (x) => 1 / 2 + cos(2 * x) / 2 });
  await assertFields(t, stream(1.5), { "u*u": () => 1 / 2 });
  await assertFields(t, stream(2), { "u*u*u": (x) => (3 / 4) * cos(3 * x) });
});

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

test("Dedalus's names for the operators of one axis are known", async (t) => {
  const stream = holding([fourier("x", 8, [0, 2 * PI], 1), chebyshev("z", 8, [0, 2])], { u: "z*cos(x)" });
  await assertNumbers(t, stream, {
    "interp_x(integ_z(Hilbert(u, x=1)), 0.3)": 2 * sin(0.3),
    "integ_x(interp_z(Hilbert(u, 'x')**2, 'right'))": 4 * PI,
    "max(sx)": PI / 4,
  });
});
