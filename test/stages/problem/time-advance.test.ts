import test from "ava";
import { map, of } from "rxjs";
import {
  addTendency,
  eigenmodes,
  eigenvalues,
  every,
  nonlinearTerm,
  problem,
  problemFrom,
  timeAdvance,
} from "../../../index.js";
import { Factorer } from "../../../numerics/linear/sparse-lu.js";
import { PROBLEM_SCHEMES } from "../../../numerics/problem/schemes.js";
import { collect } from "../../support/estimator.js";
import { assertClose, errorFrom, evolved, lastOf, rowsOf, sampled, stateOf } from "../../support/flows.js";
import { DRIVEN_WALLS, ivp, SPEEDING, WAVE } from "../../support/initial-value-problems.js";
import { chebyshev, compound, fourier, sincos, valuesOf } from "../../support/problems.js";

const { PI, abs, cos, exp, max, min, sin } = Math;

const advanced = (options, stepping, run?) => lastOf(ivp(options).pipe(timeAdvance(stepping)), run);
const timesOf = async (stream) => (await collect(stream)).map(({ time }) => time);

/** RKSMR is of third order in its explicit part alone. */
const ORDERS = {
  ...{ CNAB1: 1, CNAB2: 2, MCNAB2: 2, CNLF2: 2, SBDF1: 1, SBDF2: 2, SBDF3: 3, SBDF4: 4 },
  ...{ RK111: 1, RK222: 2, RK443: 3, RKSMR: 2 },
};

const wave = (time) => ({ u: (x) => 1 + sin(x - time) / 2 });

/** The first frame, with the exact states of three earlier steps. */
async function withExactHistory(options, dt) {
  const [now, ...past] = await Promise.all([0, 1, 2, 3].map((i) => lastOf(ivp({ ...options, time: -i * dt }))));
  return of(now.with({ history: past.map(({ time, fields }) => ({ time, dt, fields })) }));
}

async function orderOf(options, exact, steppingAt, dt) {
  const errors = [];
  for (const step of [dt, dt / 2]) {
    const start = await withExactHistory(options, step);
    errors.push(errorFrom(await lastOf(start.pipe(timeAdvance({ until: 1, ...steppingAt(step) }))), exact));
  }
  return Math.log2(errors[0] / errors[1]);
}

for (const scheme of Object.keys(PROBLEM_SCHEMES)) {
  test(`${scheme} has order ${ORDERS[scheme]}, with equal steps and with unequal ones`, async (t) => {
    const steppings = {
      equal: (dt) => ({ scheme, dt }),
      // Steps of 1, 1 and 1/2 in turn.
      unequal: (dt) => ({ scheme, dt, landOn: 2.5 * dt }),
    };
    for (const [name, steppingAt] of Object.entries(steppings)) {
      const order = await orderOf(WAVE, wave(1), steppingAt, 1 / 80);
      t.true(abs(order - ORDERS[scheme]) < 0.15, `${name} steps: order ${order}`);
    }
  });
}

test("changing boundary values keep the order of SBDF, and leave Runge-Kutta schemes the first", async (t) => {
  for (const [scheme, expected] of Object.entries({ SBDF1: 1, SBDF2: 2, SBDF3: 3, SBDF4: 4, CNAB2: 2, RK222: 1 })) {
    const order = await orderOf(DRIVEN_WALLS, { u: (z) => cos(z + 1) }, (dt) => ({ scheme, dt }), 1 / 40);
    t.true(abs(order - expected) < 0.15, `${scheme}: order ${order}`);
  }
});

/** Each has its exact solution as its initial state, for any t. */
const EXACT = {
  "a constraint": {
    bases: [fourier("x", 8)],
    variables: ["u", "v"],
    equations: ["dt(u) + dx(v) = 0", "v - dx(dx(v)) - u = 0"],
    initial: { u: "5*cos(2*x - 0.4*t)", v: "cos(2*x - 0.4*t)" },
  },
  "a fourth Chebyshev derivative": {
    bases: [chebyshev("z", 20, [0, PI])],
    equations: ["dt(u) + d(u, z=4) = 0", "left(u) = 0", "right(u) = 0", "left(d(u, z=2)) = 0", "right(d(u, z=2)) = 0"],
    initial: { u: "exp(-t)*sin(z)" },
  },
  "derivatives and a coefficient under dt": {
    bases: [chebyshev("z", 20, [0, PI])],
    equations: ["(2 + z)*dt(u - dz(dz(u))) - (2 + z)*dz(dz(u)) = 0", "left(u) = 0", "right(u) = 0"],
    initial: { u: "exp(-t/2)*sin(z)" },
  },
  "a compound basis": {
    bases: [fourier("x", 4, undefined, 1.5), compound("z", [12, 16], [0, 1, PI], 1.5)],
    equations: ["dt(u) - (dx(dx(u)) + dz(dz(u)))/2 = u**2 - (exp(-t)*sin(z)*cos(x))**2", "left(u) = 0", "right(u) = 0"],
    initial: { u: "exp(-t)*sin(z)*cos(x)" },
  },
  "sines and cosines": {
    bases: [sincos("x", 6)],
    variables: ["u", "p"],
    meta: { u: { x: { parity: -1 } }, p: { x: { parity: 1 } } },
    equations: ["dt(u) + dx(p) = 0", "dt(p) = -dx(u)"],
    initial: { u: "sin(x)*sin(t)", p: "1 + cos(x)*cos(t)" },
  },
  "complex variables": {
    dtype: "complex",
    bases: [fourier("x", 8, undefined, 2)],
    equations: ["dt(u) - 0.5j*dx(dx(u)) = 1j*u*abs(u)**2"],
    initial: { u: "0.5*exp(1j*(-x - 0.25*t))" },
  },
  "a variable that is constant in space": {
    bases: [chebyshev("z", 8, [0, 1])],
    variables: ["u", "a"],
    meta: { a: { z: { constant: true } } },
    equations: ["dt(u) - a = 0", "dt(a) + integ(u) = 0"],
    initial: { u: "sin(t) + z - 0.5", a: "cos(t)" },
  },
  "three dimensions, with a pressure": {
    bases: [fourier("x", 6, undefined, 1.5), fourier("y", 6, undefined, 1.5), fourier("z", 4, undefined, 1.5)],
    variables: ["u", "v", "w", "p"],
    substitutions: { "lap(f)": "d(f, x=2) + d(f, y=2) + d(f, z=2)" },
    equations: [
      "dt(u) - lap(u)/2 + dx(p) = v*(dx(v) - dy(u)) - w*(dz(u) - dx(w))",
      "dt(v) - lap(v)/2 + dy(p) = w*(dy(w) - dz(v)) - u*(dx(v) - dy(u))",
      "dt(w) - lap(w)/2 + dz(p) = u*(dz(u) - dx(w)) - v*(dy(w) - dz(v))",
      { equation: "dx(u) + dy(v) + dz(w) = 0", condition: "nx != 0 or ny != 0 or nz != 0" },
      { equation: "p = 1", condition: "nx == 0 and ny == 0 and nz == 0" },
    ],
    initial: {
      u: "exp(-t/2)*(sin(z) + cos(y))",
      v: "exp(-t/2)*(sin(x) + cos(z))",
      w: "exp(-t/2)*(sin(y) + cos(x))",
      p: 1,
    },
  },
};

for (const [name, options] of Object.entries(EXACT)) {
  test(`a run with ${name} follows its exact solution`, async (t) => {
    const exact = stateOf(await lastOf(ivp({ ...options, time: 0.5 })));
    const start = await withExactHistory(options, 0.01);
    for (const [scheme, tolerance] of Object.entries({ RK443: 1e-6, SBDF4: 1e-8 })) {
      const found = await lastOf(start.pipe(timeAdvance({ scheme, dt: 0.01, until: 0.5 })));
      assertClose(t, stateOf(found), exact, scheme, { tolerance });
    }
  });
}

/** Free-slip convection in the free-fall scaling, with x upward as a flow has it. */
const convection = (bases, more) => ({
  bases,
  variables: ["ux", "uy", "theta", "p"],
  parameters: { nu: "sqrt(2/2000)", kappa: "1/sqrt(2*2000)" },
  substitutions: { "lap(f)": "d(f, x=2) + d(f, y=2)", "adv(f)": "ux*dx(f) + uy*dy(f)" },
  initial: { theta: "0.4*sin(pi*x)*cos(2*pi*y/3) + 0.1*sin(2*pi*x)*sin(2*pi*y/3)" },
  ...more,
  equations: [
    "dt(ux) - nu*lap(ux) + dx(p) - theta = -adv(ux)",
    "dt(uy) - nu*lap(uy) + dy(p) = -adv(uy)",
    "dt(theta) - kappa*lap(theta) - ux = -adv(theta)",
    ...more.equations,
  ],
});
const ACROSS = fourier("y", 24, [0, 3], 1.5);
const IN_SINES = convection([sincos("x", 24, [0, 1], 1.5), ACROSS], {
  meta: Object.fromEntries(
    Object.entries({ ux: -1, uy: 1, theta: -1, p: 1 }).map(([name, parity]) => [name, { x: { parity } }]),
  ),
  equations: [
    { equation: "dx(ux) + dy(uy) = 0", condition: "nx != 0 or ny != 0" },
    { equation: "p = 0", condition: "nx == 0 and ny == 0" },
  ],
});
const IN_POLYNOMIALS = convection([ACROSS, chebyshev("x", 32, [0, 1], 1.5)], {
  equations: [
    "dx(ux) + dy(uy) = 0",
    ...["left(theta) = 0", "right(theta) = 0", "left(dx(uy)) = 0", "right(dx(uy)) = 0", "left(ux) = 0"],
    { equation: "right(ux) = 0", condition: "ny != 0" },
    { equation: "right(p) = 0", condition: "ny == 0" },
  ],
});

test("a flow and two problems agree on free-slip convection", async (t) => {
  const model = { model: "convection", prandtl: 2, rayleigh: 2000, scaling: "free-fall" };
  const expected = await evolved(
    { ...model, grid: [32, 36], box: [1, 3], expressions: IN_SINES.initial },
    { dt: 0.02, until: 2 },
  );
  const measures = {
    energy: "mean(ux**2 + uy**2)",
    flux: "mean(ux*theta)",
    meanProfile: "mean(theta*sin(2*pi*x))",
    ...Object.fromEntries(["ux", "uy", "theta"].map((name) => [name, `interp(${name}, x=0.3, y=0.4)`])),
  };
  const reference = await valuesOf(of(expected), measures);
  t.true(abs(reference.meanProfile) > 0.01, `the nonlinear terms give ${reference.meanProfile}`);
  for (const options of [IN_SINES, IN_POLYNOMIALS]) {
    const found = await valuesOf(ivp(options).pipe(timeAdvance({ scheme: "RK443", dt: 0.02, until: 2 })), measures);
    for (const name of Object.keys(measures)) assertClose(t, found[name], reference[name], name, { tolerance: 1e-5 });
  }
});

test("one thread and two give the same bits", async (t) => {
  const large = { ...IN_POLYNOMIALS, bases: [fourier("y", 128, [0, 3], 1.5), chebyshev("x", 64, [0, 1], 1.5)] };
  const stepping = { scheme: "SBDF2", cfl: { safety: 0.002, velocities: ["uy", "ux"] }, dt: 0.1, steps: 4 };
  const [one, two] = [await advanced(large, stepping, { threads: 1 }), await advanced(large, stepping, { threads: 2 })];
  t.true(one.time < 0.4);
  t.is(two.time, one.time);
  const bytesOf = (frame) => Buffer.from(Float64Array.from(stateOf(frame)).buffer);
  t.true(bytesOf(one).equals(bytesOf(two)));
});

test.serial("matrices are factored again only when the step changes", async (t) => {
  const { factor } = Factorer.prototype;
  t.teardown(() => Object.assign(Factorer.prototype, { factor }));
  let count = 0;
  Factorer.prototype.factor = function (...args) {
    count++;
    return factor.apply(this, args);
  };
  const factorings = async (stepping) => {
    count = 0;
    await advanced(DRIVEN_WALLS, { dt: 0.03, ...stepping }, { threads: 1 });
    return count;
  };
  t.is(await factorings({ scheme: "RK443", steps: 30 }), 1);
  t.is(await factorings({ scheme: "RK443", until: 1 }), 2);
  t.is(await factorings({ scheme: "RKSMR", steps: 30 }), 3);
  t.is(await factorings({ scheme: "SBDF3", steps: 30 }), 3);
  t.is(await factorings({ cfl: { safety: 0.1, frequencies: ["10 + t"], threshold: 0.5 }, steps: 30 }), 1);
});

test("the last step is trimmed, and steps land on output times", async (t) => {
  const times = (stepping, ...more) => timesOf(ivp(WAVE).pipe(timeAdvance(stepping), ...more));
  t.deepEqual(await times({ dt: 0.1, until: 0.3 }), [0, 0.1, 0.2, 0.3]);
  t.deepEqual(await times({ dt: 0.1, until: 0.25, scheme: "sbdf2" }), [0, 0.1, 0.2, 0.25]);
  t.deepEqual(await times({ cfl: 0.1, until: 0.8, landOn: 0.25 }, every({ time: 0.25 })), [0, 0.25, 0.5, 0.75]);
});

test("a sliver of a step before each landing costs no scheme its accuracy", async (t) => {
  const faults = [];
  for (const scheme of Object.keys(PROBLEM_SCHEMES)) {
    for (const [options, exact] of [
      [WAVE, wave(0.5)],
      [DRIVEN_WALLS, { u: (z) => cos(z + 0.5) }],
    ]) {
      const errorWith = async (landOn) =>
        errorFrom(await advanced(options, { scheme, dt: 0.02, until: 0.5, landOn }), exact);
      const [even, slivered] = [await errorWith(0.1), await errorWith(0.1 + 1e-9)];
      if (!(slivered < 5 * even)) faults.push(`${scheme}: ${slivered}, and ${even} without`);
    }
  }
  t.deepEqual(faults, []);
});

test("a very short step keeps an incompressible flow solvable", async (t) => {
  const stateAt = async (until) => (await advanced(IN_POLYNOMIALS, { dt: 0.05, until })).grid("ux");
  assertClose(t, await stateAt(0.1 + 1e-10), await stateAt(0.1), "ux", { tolerance: 1e-7 });
});

const vertical = max(
  ...Array.from({ length: 12 }, (_, j) => (PI * (j + 0.5)) / 12).map(
    (angle) => (2 - cos(angle)) / 10 / ((PI / 12) * sin(angle)),
  ),
);
const crossing = (time) => (1 + 10 * time) / (3 / 12) + vertical;

test("cfl takes the steps that its controls give by hand", async (t) => {
  const cases = [
    [{}, crossing],
    [{ velocities: ["2*u", 0] }, (time) => 8 * (1 + 10 * time)],
    [{ velocities: ["u", "w", 1, 0], frequencies: [-3, "t"] }, (time) => crossing(time) + 4 + 3 + time],
    [{ frequencies: [7] }, () => 7],
    [{ cadence: 3, initialDt: 0.001 }, crossing],
    [{ maxDt: 0.02, minDt: 0.017 }, crossing],
    [{ initialDt: 0.001, maxChange: 1.5 }, crossing],
    [{ initialDt: 0.1, minChange: 0.8 }, crossing],
    [{ threshold: 0.2 }, crossing],
    [{ frequencies: ["100*exp(-20*t)"], maxChange: 1.04 }, (time) => 100 * exp(-20 * time)],
  ];
  for (const [controls, frequencyAt] of cases) {
    const cfl = { safety: 0.25, ...controls };
    const { cadence = 1, maxDt = Infinity, minDt = 0, maxChange = Infinity, minChange = 0, threshold = 0 } = cfl;
    const expected = [0];
    let dt = cfl.initialDt ?? min(0.25 / frequencyAt(0), maxDt);
    for (let i = 0; i < 12; i++) {
      expected.push(expected[i] + dt);
      const next = max(min(0.25 / frequencyAt(expected[i]), maxDt, maxChange * dt), minDt, minChange * dt);
      if (i % cadence === 0 && abs(next - dt) > threshold * dt) dt = next;
    }
    const scheme = "cadence" in controls ? "SBDF3" : "RK222";
    assertClose(
      t,
      await timesOf(ivp(SPEEDING).pipe(timeAdvance({ scheme, cfl, steps: 12 }))),
      expected,
      JSON.stringify(cfl),
    );
  }
});

test("cfl knows the spacing of sines and of each Chebyshev segment", async (t) => {
  const firstStep = async (bases, meta = {}) =>
    (await advanced({ bases, meta, equations: ["dt(u) = 0"], initial: { u: 2 } }, { cfl: 1, steps: 1 })).time;
  assertClose(t, await firstStep([sincos("x", 8, [0, 3], 1.5)], { u: { x: { parity: 1 } } }), 3 / 12 / 2);
  assertClose(t, await firstStep([compound("x", [4, 8], [0, 2, 3])]), ((1 / 2) * (PI / 8) * sin(PI / 16)) / 2);
});

test("a user's terms act as they would in the equation", async (t) => {
  const options = (right) => ({
    bases: [fourier("x", 6), chebyshev("z", 8)],
    equations: [`dt(u) - dz(dz(u)) = ${right}`, "left(u) = 1", "right(u) = 0"],
    initial: { u: "(1 - z)/2 + (1 - z*z)*sin(x)" },
  });
  const drag = map((frame) => addTendency(frame, { modes: { u: frame.modes("u").map((u) => -2 * u) } }));
  const push = map((frame) => addTendency(frame, { grid: { u: sampled(frame, (x, z) => z * cos(x + frame.time)) } }));
  for (const scheme of ["RK443", "CNAB2"]) {
    const stepping = { scheme, dt: 0.02, steps: 10 };
    const expected = await advanced(options("-u*dx(u) - 2*u + z*cos(x + t)"), stepping);
    const found = await advanced(options("-u*dx(u)"), { ...stepping, terms: [drag, nonlinearTerm(), push] });
    assertClose(t, stateOf(found), stateOf(expected), scheme);
  }
  const stepping = { dt: 0.02, steps: 10 };
  const linear = await advanced(options("z"), { ...stepping, linear: true, terms: [drag] });
  assertClose(t, stateOf(linear), stateOf(await advanced(options("z - 2*u"), stepping)), "linear");
});

test("an eigenmode starts a run, and grows at its eigenvalue", async (t) => {
  const bases = [fourier("x", 4), chebyshev("z", 24)];
  const equationsWith = (rate) => [`${rate} + z*dx(u) + dx(u) - 0.1*dz(dz(u)) - u = 0`, "left(u) = 0", "right(u) = 0"];
  const evp = problem({ type: "evp", bases, variables: ["u"], eigenvalue: "s", equations: equationsWith("s*u") });
  const nearest = { target: [1, -1], count: 1, mode: { nx: 1 } };
  const [{ re, im }] = await rowsOf(evp.pipe(eigenvalues(nearest)));
  t.true(re > 0.1 && abs(im) > 0.1);
  for (const more of [{ dtype: "complex" }, { initial: { u: "real(u)" } }]) {
    const posed = problemFrom({ type: "ivp", bases, variables: ["u"], equations: equationsWith("dt(u)"), ...more });
    const frames = await collect(
      evp.pipe(eigenmodes(nearest), posed, timeAdvance({ scheme: "RK443", dt: 0.01, until: 1 })),
    );
    const [first, last] = [frames[0], frames[100]].map((frame) => frame.modes("u").subarray(48, 96));
    const [c, s] = [exp(re) * cos(im), exp(re) * sin(im)];
    const expected = first.map((value, i) => c * value + (i % 2 ? s * first[i - 1] : -s * first[i + 1]));
    t.true(max(...first.map(abs)) > 0.01);
    assertClose(t, last, expected, JSON.stringify(more), { tolerance: 1e-6 });
  }
});
