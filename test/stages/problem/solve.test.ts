import test from "ava";
import { of } from "rxjs";
import { branch, combine, derive, evaluate, linearize, problem, problemFrom, resample, solve } from "../../../index.js";
import { assertClose, errorFrom, lastOf, sampled, stateOf, withWarnings } from "../../support/flows.js";
import { chebyshev, compound, fourier, sincos, solution, solved, valuesOf } from "../../support/problems.js";

const { sin, cos, exp, PI } = Math;

async function assertSolves(t, options, exact, tolerance = 1e-11) {
  const frame = await solved({ variables: Object.keys(exact), ...options });
  for (const [name, f] of Object.entries(exact))
    assertClose(t, frame.grid(name), sampled(frame, f).flat(), `${name} of ${JSON.stringify(options.equations)}`, {
      tolerance,
    });
}

const when = (condition, equation) => ({ equation, condition });
const nonlinear = (equations, options = {}) => ({
  type: "nlbvp",
  bases: [chebyshev("z", 32, [0, 1])],
  equations,
  ...options,
});

/** Ways to pose u = exp(z) on [0, 2]. */
const EXPONENTIALS = {
  "first order": ["dz(u) - u = 0", "interp(u, z=0.7) = exp(0.7)"],
  "second order": ["dz(dz(u)) = exp(z)", "left(u) = 1", "right(u) = e**2"],
  "Neumann and Robin conditions": ["d(u, z=2) - u = 0", "left(dz(u)) = 1", "right(u + z*dz(u)) = 3*e**2"],
  "third order": ["d(u, z=3) + dz(u) = 2*exp(z)", "left(u) = 1", "left(dz(u)) = 1", "right(d(u, z=2)) = e**2"],
  "fourth order": [
    "d(u, z=4) + u = 2*exp(z)",
    "left(u) = 1",
    "left(dz(u)) = 1",
    "right(u) = e**2",
    "right(dz(u)) = e**2",
  ],
  "coefficients outside": [
    "(2 + sin(z))*dz(dz(u)) - z*u/(3 + z) = (2 + sin(z) - z/(3 + z))*exp(z)",
    "left(u) = 1",
    "right(u) = e**2",
  ],
  "coefficients inside": ["dz((1 + z)*dz(z*u)) = (1 + z)*(3 + z)*exp(z)", "left(u) = 1", "integ(u) = e**2 - 1"],
  "an integral condition with a weight": ["dz(u) - u = 0", "integ(z*dz(u)) = e**2 + 1"],
  "conditions that join the ends": [
    "dz(dz(u)) - u = 0",
    "right(u) - left(u) = e**2 - 1",
    "right(dz(u)) - left(dz(u)) = e**2 - 1",
  ],
  "an integral equation": ["u + z*integ(u) + left(u) = exp(z) + z*(e**2 - 1) + 1"],
  "no derivative": ["exp(-z)*u = 1"],
};

for (const basis of [chebyshev("z", 25, [0, 2]), compound("z", [16, 21, 18], [0, 0.4, 1.3, 2], 2)]) {
  for (const [name, equations] of Object.entries(EXPONENTIALS))
    test(`${basis.type}: ${name}`, (t) => assertSolves(t, { bases: [basis], equations }, { u: exp }));

  test(`${basis.type}: systems of mixed order, with constants among the unknowns`, async (t) => {
    const bases = [basis];
    const ends = ["left(u) = 0", "right(u) = sin(2)"];
    await assertSolves(t, { bases, equations: ["dz(v) + u = 0", "v - dz(u) = 0", ...ends] }, { u: sin, v: cos });
    await assertSolves(t, { bases, equations: ["v + dz(dz(u)) = 0", "u - v = 0", ...ends] }, { u: sin, v: sin });
    const mixed = ["dz(dz(u)) - dz(v) = 0", "dz(v) + u = 0", ...ends, "left(v) = 1"];
    await assertSolves(t, { bases, equations: mixed }, { u: sin, v: cos });
    await assertSolves(t, { bases, equations: ["u = sin(z)", "v - dz(u) = 0"] }, { u: sin, v: cos }, 1e-10);
    await assertSolves(
      t,
      { bases, equations: ["dz(u) + dz(v) = cos(z) - sin(z)", "u - v = sin(z) - cos(z)", "left(v) = 1"] },
      { u: sin, v: cos },
    );
    const constant = { bases, meta: { c: { z: { constant: true } } } };
    const equations = ["dz(dz(u)) + c*z = 0", "left(u) = 0", "right(u) = 0", "integ(u) = 4"];
    await assertSolves(t, { ...constant, equations }, { u: (z) => 4 * z - z ** 3, c: () => 6 });
  });

  test(`${basis.type}: complex coefficients and conditions`, (t) => {
    const equations = ["dz(dz(u)) + (1 + 1j*z)*u - z*dz(u) = 0", "left(1j*u + dz(u)) = 2j", "integ(exp(-1j*z)*u) = 2"];
    return assertSolves(t, { dtype: "complex", bases: [basis], equations }, { u: (z) => [cos(z), sin(z)] });
  });
}

test("the error falls geometrically with the number of modes", async (t) => {
  const lines = {
    chebyshev: [(n) => chebyshev("x", n), "1/(2 - x)", (x) => 1 / (2 - x), "2*f**3", ["left(u) = 1/3", "right(u) = 1"]],
    fourier: [
      (n) => fourier("x", 2 * n),
      "1/(2 - cos(x))",
      (x) => 1 / (2 - cos(x)),
      "2*sin(x)**2*f**3 - cos(x)*f*f",
      [],
    ],
    sincos: [(n) => sincos("x", n), "1/(2 - cos(x))", (x) => 1 / (2 - cos(x)), "2*sin(x)**2*f**3 - cos(x)*f*f", []],
  };
  for (const [name, [basis, f, u, curvature, ends]] of Object.entries(lines)) {
    const meta = name === "sincos" ? { u: { x: { parity: 1 } } } : {};
    const equations = [`d(u, x=2) - u = ${curvature} - f`, ...ends];
    const errorAt = async (n) =>
      errorFrom(await solved({ bases: [basis(n)], parameters: { f }, meta, equations }), { u });
    // The pole's distance sets the rate: 2 + √3 for each mode.
    const rate = ((await errorAt(10)) / (await errorAt(20))) ** (1 / 10);
    t.true(Math.abs(rate / (2 + Math.sqrt(3)) - 1) < 0.1, `${name}: ${rate}`);
    t.true((await errorAt(32)) < 1e-14, name);
  }
});

test("a compound basis resolves a jump in a source or a coefficient", async (t) => {
  const bases = [compound("z", [5, 6], [-1, 0, 1])];
  const ends = ["left(u) = -1", "right(u) = 1"];
  await assertSolves(t, { bases, equations: ["dz(dz(u)) = 2*sign(z)", ...ends] }, { u: (z) => z * Math.abs(z) });
  const parameters = { k: "2 + sign(z)" };
  const u = (z) => 0.5 + (z < 0 ? 1.5 : 0.5) * z;
  await assertSolves(
    t,
    { bases, parameters, equations: ["dz(q) = 0", "q - k*dz(u) = 0", ...ends] },
    { u, q: () => 1.5 },
  );
  await t.throwsAsync(solved({ bases, parameters, equations: ["dz(k*dz(u)) = 0", ...ends] }), {
    message: /jumps at z = 0.*flux a variable/s,
  });
  // A smooth coefficient that so few modes resolve poorly has no jump.
  await assertSolves(t, { bases, equations: ["dz(exp(z)*dz(u)) = exp(z)", ...ends] }, { u: (z) => z }, 1e-2);
});

test("a thin boundary layer, on thousands of modes", (t) => {
  const equations = ["1e-5*dz(dz(u)) + dz(u) = 0", "left(u) = 1", "right(u) = 0"];
  return assertSolves(t, { bases: [chebyshev("z", 2500, [0, 1])], equations }, { u: (z) => exp(-1e5 * z) }, 1e-9);
});

test("a small coefficient is never lost", async (t) => {
  const bases = [chebyshev("z", 24, [0, 2])];
  const equations = ["nu*dz(dz(u)) = nu*exp(z)", "left(u) = 1", "right(u) = e**2"];
  for (const nu of [1e-20, "1e-20*(2 + cos(z))", 1e20])
    await assertSolves(t, { bases, parameters: { nu }, equations }, { u: exp });
  // Beside terms of size 1, which do not act on this solution.
  const beside = ["1e-20*(2 + z)*u + dx(u) = 1e-20*(2 + z)*exp(z)"];
  await assertSolves(t, { bases: [fourier("x", 4), ...bases], equations: beside }, { u: (_, z) => exp(z) });
});

test("cutoff and maxTerms shorten a coefficient's series", async (t) => {
  const options = { bases: [chebyshev("z", 40)], equations: ["1e-9*abs(2 + z + 1e-4*(2*z*z - 1))*u = 1e-9"] };
  const series = (terms) => (z) => 1 / [2, z, 1e-4 * (2 * z * z - 1)].slice(0, terms).reduce((a, b) => a + b);
  await assertSolves(t, options, { u: series(3) });
  await assertSolves(t, { ...options, maxTerms: 2 }, { u: series(2) });
  await assertSolves(t, { ...options, maxTerms: 1 }, { u: series(1) });
  await assertSolves(t, { ...options, cutoff: 1e-3 }, { u: series(2) });
});

test("separable problems, with conditions by mode", async (t) => {
  const bases = [fourier("x", 7), fourier("y", 6, [0, PI])];
  const equations = [
    when("nx != 0 or ny != 0", "d(u, x=2) + d(u, y=2) = -5*sin(x - 2*y)"),
    when("nx == ny == 0", "u = 3"),
  ];
  await assertSolves(t, { bases, equations }, { u: (x, y) => 3 + sin(x - 2 * y) });
  await assertSolves(
    t,
    { bases, equations: ["2*u + Hx(u) + dy(u) = 2*cos(x + 2*y) - sin(x + 2*y)"] },
    { u: (x, y) => cos(x + 2 * y) },
  );
  const gauged = [when("nx > 0", "dx(u) = cos(x)"), "integ(u) = 2*pi"];
  await assertSolves(t, { bases: [bases[0]], equations: gauged }, { u: (x) => 1 + sin(x) });
  await assertSolves(t, { bases: [bases[0]], equations: ["u + mean(u) = 2 + sin(x)"] }, { u: (x) => 1 + sin(x) });
  // Conditions see the place of a mode, and −1 is stored last.
  const last = [when("nx == 6", "u = 2*cos(x)"), when("nx != 6", "u = 0")];
  await assertSolves(t, { bases: [bases[0]], dtype: "complex", equations: last }, { u: (x) => [cos(x), -sin(x)] });
});

test("sines and cosines are coupled by derivatives", (t) => {
  const meta = { u: { x: { parity: -1 }, y: { parity: 1 } }, v: { x: { parity: 1 }, y: { parity: 1 } } };
  const equations = ["u + dx(v) - d(u, y=2) = 0", "v + dx(u) + Hx(u) = 1 + 2*cos(2*x)*cos(y)"];
  const exact = { u: (x, y) => sin(2 * x) * cos(y), v: (x, y) => 1 + cos(2 * x) * cos(y) };
  return assertSolves(t, { bases: [sincos("x", 5), sincos("y", 4)], meta, equations }, exact);
});

for (const dtype of ["real", "complex"]) {
  test(`Poisson's equation in three dimensions, ${dtype}`, (t) => {
    const bases = [sincos("x", 4), fourier("y", 7, undefined, 2), compound("z", [14, 15], [0, 0.3, 1])];
    const parameters = { f: `sin(x)*${dtype === "real" ? "cos(2*y + 1)" : "exp(-2j*y)"}*exp(z)` };
    const equations = [
      "d(u, x=2) + d(u, y=2) + d(u, z=2) = -4*f",
      "left(u) = left(f)",
      "right(dz(u) + dy(u)) = right(f + dy(f))",
    ];
    const u = (x, y, z) =>
      (dtype === "real" ? [cos(2 * y + 1)] : [cos(2 * y), -sin(2 * y)]).map((part) => part * sin(x) * exp(z));
    return assertSolves(t, { dtype, bases, parameters, meta: { u: { x: { parity: -1 } } }, equations }, { u });
  });
}

for (const basis of [chebyshev("z", 12), compound("z", [9, 10], [-1, 0.2, 1])]) {
  test(`${basis.type}: Stokes flow in second-order form, with a pressure gauge`, (t) => {
    const parameters = { U: "4*z*(z*z - 1)*sin(x) + 1 - z*z", W: "-(z*z - 1)**2*cos(x)", P: "z**3*cos(x) + z" };
    const equations = [
      "dx(p) - lap(u) = dx(P) - lap(U)",
      "dz(p) - lap(w) = dz(P) - lap(W)",
      "dx(u) + dz(w) = 0",
      ...["left(u) = 0", "right(u) = 0", "left(w) = 0", when("nx != 0", "right(w) = 0"), "integ(p) = 0"],
    ];
    const exact = {
      u: (x, z) => 4 * z * (z * z - 1) * sin(x) + 1 - z * z,
      w: (x, z) => -((z * z - 1) ** 2) * cos(x),
      p: (x, z) => z ** 3 * cos(x) + z,
    };
    const substitutions = { "lap(f)": "d(f, x=2) + d(f, z=2)" };
    return assertSolves(t, { bases: [fourier("x", 6), basis], parameters, substitutions, equations }, exact);
  });
}

test("a variable may be constant along one axis and vary along another", (t) => {
  const meta = { h: { z: { constant: true } }, m: { x: { constant: true } } };
  const equations = ["dz(u) - h = 0", "left(u) = 0", "right(u) = 2 + 2*sin(x)", "m - mean(u, 'x') = 0"];
  const exact = { u: (x, z) => (1 + sin(x)) * (1 + z), h: (x) => 1 + sin(x), m: (_, z) => 1 + z };
  return assertSolves(t, { bases: [fourier("x", 5), chebyshev("z", 4)], meta, equations }, exact);
});

test("an upstream field is a coefficient or a source", async (t) => {
  const first = solution({
    bases: [fourier("x", 4), chebyshev("z", 20)],
    variables: ["k"],
    equations: ["dz(k) - k = 0", "left(k) = 1/e"],
  });
  const second = problemFrom({
    ...{ type: "lbvp", bases: [fourier("x", 6), chebyshev("z", 24)], variables: ["u"] },
    meta: { k: { x: { constant: true } } },
    equations: ["k*u = s"],
  });
  const frame = await lastOf(first.pipe(derive({ s: "k*k*sin(x)" }), second, solve()));
  t.true(errorFrom(frame, { u: (x, z) => exp(z) * sin(x) }) < 1e-13);
});

test("Newton's method solves Bratu's problem, and squares its error at each step", async (t) => {
  let theta = 1;
  for (let i = 0; i < 200; i++) theta = Math.sqrt(6) * Math.cosh(theta / 4);
  const u = (z) => -2 * Math.log(Math.cosh(((z - 0.5) * theta) / 2) / Math.cosh(theta / 4));
  const bratu = nonlinear(["dz(dz(u)) = -3*exp(u)", "left(u) = 0", "right(u) = 0"]);
  let stream = problem({ variables: ["u"], ...bratu });
  const errors = [];
  for (let i = 0; i < 5; i++) {
    stream = stream.pipe(solve({ tolerance: 10 }));
    errors.push(errorFrom(await lastOf(stream), { u }));
  }
  for (const i of [1, 2, 3]) t.true(errors[i] < errors[i - 1] ** 2, `${errors}`);
  t.true(errors[4] < 1e-13, `${errors}`);
  t.true(errorFrom(await solved(bratu, { damping: 0.5, tolerance: 1e-8 }), { u }) < 1e-7);
});

test("the radius of a Lane-Emden star is an unknown constant", async (t) => {
  const star = (n) =>
    nonlinear(["z*d(u, z=2) + 2*dz(u) = -z*R**2*u**n", "left(u) = 1", "left(dz(u)) = 0", "right(u) = 0"], {
      ...{ bases: [chebyshev("z", 48, [0, 1], 2)], variables: ["u", "R"], parameters: { n } },
      ...{ meta: { R: { z: { constant: true } } }, initial: { u: "cos(pi*z/2)", R: 3 } },
    });
  assertClose(t, (await valuesOf(solution(star(1)), { R: "R" })).R, PI);
  // Boyd (2011), Numer. Math. Theor. Meth. Appl. 4, 142.
  assertClose(t, (await valuesOf(solution(star(3)), { R: "R" })).R, 6.89684861937696, "n = 3", { tolerance: 1e-10 });
});

test("every function has its Fréchet derivative: one step squares a small error", async (t) => {
  const names =
    "sqrt cbrt exp expm1 exp2 log log2 log10 log1p abs square sin cos tan sinh cosh tanh arcsin arccos arctan arcsinh arctanh own";
  const forms = [
    ...names.split(" ").map((name) => `${name}(u)`),
    ..."arccosh(1 + u);u**2.5;u**u;z/u;arctan2(u, 1 - u);hypot(u, z);max(u, 0, 2*u - 3);u % 1;u*sign(u)".split(";"),
    ..."u*dz(u);dz(u**2);u*integ(u*u);left(u)*right(u*u);(u > 0 and u*u);(0*u or u*u)".split(";"),
  ];
  const functions = { own: { value: (a) => a ** 3, derivative: (a) => 3 * a * a } };
  const variables = forms.map((_, i) => `u${i}`);
  const frame = await solved(
    nonlinear(
      forms.map((form, i) => `30*u${i} = 30*s + ${form.replace(/\bu\b/g, `u${i}`)} - (${form.replace(/\bu\b/g, "s")})`),
      {
        ...{ bases: [chebyshev("z", 12, [0, 1])], variables, functions, parameters: { s: "0.5 + 0.1*z" } },
        initial: Object.fromEntries(variables.map((name) => [name, "s + 1e-6*(1 + z)"])),
      },
    ),
    { tolerance: 1 },
  );
  for (const [i, form] of forms.entries()) t.true(errorFrom(frame, { [`u${i}`]: (z) => 0.5 + 0.1 * z }) < 1e-11, form);
});

test("Newton's method takes nonlinear conditions, complex values and compound bases", async (t) => {
  const bases = [compound("z", [18, 20], [0, 0.4, 1], 1.5)];
  const real = nonlinear(["dz(u) = -u*u", "left(u) = 2 - left(u)**3"], { bases, initial: { u: 0.8 } });
  await assertSolves(t, real, { u: (z) => 1 / (1 + z) });
  const complex = nonlinear(["dz(u) = -1j*u*u", "left(u) = 1"], { bases, dtype: "complex", initial: { u: 1 } });
  await assertSolves(t, complex, { u: (z) => [1 / (1 + z * z), -z / (1 + z * z)] });
});

test("two threads give the bits of one", async (t) => {
  const options = {
    bases: [fourier("x", 128, undefined, 1.5), chebyshev("z", 64, undefined, 1.5)],
    equations: ["d(u, x=2) + (2 + z)*d(u, z=2) = tanh(noise(3))*z", "left(u) = sin(x)", "right(u) = 0"],
  };
  const stream = solution(options).pipe(derive({ f: "dx(u*dz(u)) + integ(u*u) + max(u, 'x')" }));
  const [one, two] = [await lastOf(stream, { threads: 1 }), await lastOf(stream, { threads: 2 })].map(stateOf);
  t.true(one.some((value) => value !== 0) && one.every((value, i) => Object.is(value, two[i])));
});

test("a program is warned when stages take a problem that none solves", async (t) => {
  const options = nonlinear(["u = 2"], { variables: "u", initial: { u: 1 } });
  const [posed, mean] = [problem(options), evaluate({ u: "mean(u)" })];
  const kept = of(await lastOf(posed));
  const evolving = problem({ ...options, type: "ivp", equations: ["dt(u) = u*u"] });
  for (const [stream, expected] of [
    [posed.pipe(mean), /^problem: this nlbvp is never solved.*Put solve after it\.$/],
    [kept.pipe(derive({ v: "u" }), mean), /^problem: this nlbvp[^|]*$/],
    [posed.pipe(solve(), problemFrom(options), mean), /^problemFrom: this nlbvp[^|]*$/],
    [combine({ a: posed, b: posed.pipe(solve()) }), /^problem: this nlbvp[^|]*$/],
    [evolving.pipe(linearize(), mean), /^linearize: this evp.*eigenmodes/],
    [posed, /^$/],
    [evolving.pipe(mean), /^$/],
    [posed.pipe(branch([mean, [resample({ grid: 8 }), solve()]])), /^$/],
    [kept.pipe(derive({ v: "u" }), solve(), mean), /^$/],
  ]) {
    t.regex((await withWarnings(stream)).warnings.join("|"), expected);
  }
});
