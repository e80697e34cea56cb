// Conservation laws, exact solutions and symmetries.
import test from "ava";
import { flow, globals } from "../../../index.js";
import { SCHEMES } from "../../../numerics/flow/schemes.js";
import { deviation, sum } from "../../support/brute-force.js";
import { assertClose, errorFrom, evolved, history, rowsOf, stateOf, stirred } from "../../support/flows.js";
import { combine, Triads } from "../../support/triads.js";

const { PI, SQRT2, sin, cos, exp, sqrt } = Math;

const totalEnergy = (row) => row.kinetic_energy + row.magnetic_energy;
const [FLAT, SOLID] = [
  { grid: [14, 17], box: [5, 7] },
  { grid: [8, 9, 11], box: [5, 6, 7] },
];

const INVARIANTS = [
  ["2-D flow", { model: "scalar", ...FLAT }, ["kinetic_energy", "enstrophy", "scalar_energy"]],
  ["3-D flow", { model: "scalar", ...SOLID }, ["kinetic_energy", "kinetic_helicity", "scalar_energy"]],
  ["2-D MHD", { model: "mhd", ...FLAT }, [totalEnergy, "cross_helicity"]],
  ["3-D MHD", { model: "mhd", ...SOLID }, [totalEnergy, "cross_helicity", "magnetic_helicity"]],
  ["MHD on a mean field", { model: "mhd", ...SOLID, meanField: [0.3, 0, 1] }, [totalEnergy, "cross_helicity"]],
];

for (const [name, options, invariants] of INVARIANTS) {
  test(`ideal ${name} keeps its invariants while it changes`, async (t) => {
    const rows = await history(stirred({ ...options, viscosity: 0 }), { dt: 0.002, until: 0.1 });
    const [first, last] = [rows[0], rows.at(-1)];
    for (const invariant of invariants) {
      const of = typeof invariant === "string" ? (row) => row[invariant] : invariant;
      t.true(Math.abs(of(first)) > 1e-3, `${invariant} is ${of(first)}`);
      assertClose(t, of(last), of(first), `${invariant}`, { tolerance: 1e-10, scale: 1 });
    }
    t.true(last.max_divergence < 1e-14);
    const stateAt = async (until) => stateOf(await evolved(stirred(options), { dt: 0.02, until }));
    t.true(deviation(await stateAt(0.1), await stateAt(0)) > 0.03);
  });
}

test("ideal 2-D MHD keeps its mean square potential", async (t) => {
  const options = stirred({ model: "mhd", ...FLAT });
  const triads = new Triads(options);
  const potentialAt = async (until) => {
    const { b } = triads.state(await evolved(options, { dt: 0.002, until }));
    return sum(triads.dot(b, b).map((value, i) => value / (triads.squares[i] || 1)));
  };
  assertClose(t, await potentialAt(0.1), await potentialAt(0), "⟨a²⟩", { tolerance: 1e-10 });
});

for (const scheme of Object.keys(SCHEMES)) {
  test(`${scheme} damps a Beltrami flow exactly, with hyperviscosity`, async (t) => {
    const options = { grid: 5, box: PI, viscosity: 0.05, hyperviscosity: 0.01, hyperOrder: 3, preset: "abc" };
    const frame = await evolved(options, { scheme, dt: 0.1, until: 0.75 });
    const decay = exp(-0.75 * (0.05 * 2 ** 2 + 0.01 * 2 ** 6));
    t.true(errorFrom(frame, { ux: (_, y, z) => decay * (sin(2 * z) + cos(2 * y)) }) < 1e-13);
  });
}

test("each field has its own diffusion and hyperdiffusion", async (t) => {
  const shear = { grid: [4, 8], viscosity: 0.1, hyperviscosity: 0.01 };
  const wave = (plain, hyper) => (_, y) => exp(-4 * plain - 16 * hyper) * sin(2 * y);
  const stepping = { dt: 0.25, until: 1 };
  const [ux, bx, theta] = new Array(3).fill("sin(2*y)");
  const scalar = { ...shear, model: "scalar", diffusivity: 0.2, hyperdiffusivity: 0.03, expressions: { ux, theta } };
  t.true(errorFrom(await evolved(scalar, stepping), { ux: wave(0.1, 0.01), theta: wave(0.2, 0.03) }) < 1e-13);
  const mhd = { ...shear, model: "mhd", hyperresistivity: 0.05, expressions: { ux, bx } };
  t.true(errorFrom(await evolved(mhd, stepping), { ux: wave(0.1, 0.01), bx: wave(0.1, 0.05) }) < 1e-13);
});

test("an Alfvén wave of any amplitude travels along the mean field, either way", async (t) => {
  for (const sign of [1, -1]) {
    const [wave, meanField] = ["sin(x + 2*y - z)", [0.5, 1, -0.25]];
    const expressions = { ux: wave, uz: wave, bx: `${sign}*${wave}`, bz: `${sign}*${wave}` };
    const options = { model: "mhd", grid: [4, 7, 5], viscosity: 0.02, meanField, expressions };
    const frame = await evolved(options, { dt: 0.004, until: 0.4 });
    const exact = (x, y, z) => exp(-0.02 * 6 * 0.4) * sin(x + 2 * y - z + sign * 2.75 * 0.4);
    t.true(errorFrom(frame, { ux: exact, uy: () => 0, bz: (...at) => sign * exact(...at) }) < 1e-9);
  }
});

test("a uniform flow carries a scalar along", async (t) => {
  const options = { model: "scalar", grid: [7, 4], expressions: { ux: 0.5, uy: -1, theta: "3 + cos(2*x - y)" } };
  const frame = await evolved(options, { dt: 0.005, until: 0.3 });
  t.true(errorFrom(frame, { ux: () => 0.5, theta: (x, y) => 3 + cos(2 * x - y - 0.6) }) < 1e-10);
});

test("a flow between walls is the mirrored flow in a periodic box of twice the height", async (t) => {
  // Without buoyancy, u and b do not feel θ.
  const roll = (a, k) => [`${a}*sin(${k}*x)*cos(y + z)`, `-${a * k}*cos(${k}*x)*sin(y + z)`, `cos(x)*sin(2*y + ${k})`];
  const [[ux, uy, uz], [bx, by, bz]] = [roll(1, 1), roll(0.5, 2)];
  const common = { expressions: { ux, uy, uz, bx, by, bz }, resistivity: 0.03, meanField: [0, 0.3, 0.1] };
  for (const n of [7, 8]) {
    const walled = {
      model: "magnetoconvection",
      grid: [n, 8, 7],
      box: [PI, 2 * PI, 2 * PI],
      prandtl: 0.05,
      rayleigh: 0,
    };
    const periodic = { model: "mhd", grid: [2 * n, 8, 7], box: [2 * PI, 2 * PI, 2 * PI], viscosity: 0.05 };
    const modesOf = async (options) => {
      const frame = await evolved({ ...options, ...common }, { dt: 0.05, until: 0.5 });
      return Object.values(new Triads(options).state(frame, "", ["u", "b"])).flat(3);
    };
    assertClose(t, await modesOf(walled), await modesOf(periodic), `${n} points`);
  }
});

test("the four scalings give one Nusselt number", async (t) => {
  const [P, R] = [3, 5000];
  // The units of speed and of θ, in the thermal ones.
  const units = {
    thermal: [1, 1],
    "free-fall": [sqrt(R * P), 1],
    viscous: [P, P],
    "free-fall-small-prandtl": [sqrt(R * P), P],
  };
  const found = [];
  for (const [scaling, [speed, heat]] of Object.entries(units)) {
    const lorenz = { w: 5 / speed, theta1: 0.1 / heat, theta2: -0.05 / heat };
    const options = { model: "convection", grid: [8, 12], prandtl: P, rayleigh: R, scaling, lorenz };
    const rows = await history(options, { dt: 0.002 * speed, steps: 25 });
    assertClose(t, rows[0].nusselt, 1 + 4 * 5 * 0.1, scaling);
    found.push(rows.at(-1).nusselt);
  }
  t.true(Math.abs(found[0] - 3) > 0.5);
  assertClose(t, found, new Array(4).fill(found[0]));
});

test("a roll grows at the rate of linear theory, which is 0 at r = 1", async (t) => {
  const square = 1.5 * PI ** 2;
  for (const grid of [
    [4, 4],
    [4, 1, 4],
  ]) {
    for (const [prandtl, r] of [
      [1, 1],
      [6.8, 1],
      [0.5, 0.8],
      [2, 1.5],
    ]) {
      // (σ + PK²)(σ + K²) = r P K⁴.
      const growth = (square / 2) * (sqrt((1 - prandtl) ** 2 + 4 * prandtl * r) - 1 - prandtl);
      const lorenz = { w: 1e-8, theta1: 1e-8 / (growth + square) };
      const frame = await evolved({ model: "convection", grid, prandtl, r, lorenz }, { dt: 2e-4, until: 0.02 });
      const ux = (x, ...along) => 4e-8 * exp(0.02 * growth) * sin(PI * x) * cos((PI / SQRT2) * along.at(-1));
      t.true(errorFrom(frame, { ux }) < 1e-8, `P = ${prandtl}, r = ${r}: ${errorFrom(frame, { ux })}`);
    }
  }
});

test("at zero Prandtl number a roll of any amplitude grows at (r − 1) K², and θ is ux/K²", async (t) => {
  const square = 1.5 * PI ** 2;
  for (const r of [1, 1.3]) {
    const options = { model: "convection", grid: [6, 8], prandtl: 0, r, lorenz: { w: 2 } };
    const frame = await evolved(options, { dt: 5e-4, until: 0.05 });
    const ux = (x, y) => 8 * exp(0.05 * (r - 1) * square) * sin(PI * x) * cos((PI / SQRT2) * y);
    t.true(errorFrom(frame, { ux }) < 1e-9);
    t.true(errorFrom(frame, { theta: (x, y) => ux(x, y) / square }) < 1e-9);
    t.is((await rowsOf(flow(options).pipe(globals())))[0].nusselt, 1);
  }
});

test("a long unstable run stays real and free of divergence", async (t) => {
  const options = stirred({ model: "convection", grid: [6, 7, 7], box: [1, 3, 3], r: 8, scaling: "free-fall" }, 0.01);
  const frame = await evolved(options, { dt: 0.1, until: 80 });
  const triads = new Triads(options);
  const { u, theta } = triads.state(frame);
  for (const field of [...u, ...theta]) {
    const conjugates = field.toReversed().map(([re, im]) => [re, -im]);
    assertClose(t, field.flat(), conjugates.flat(), "conjugates");
  }
  const divergence = combine(...u.map((f, axis) => [(i) => triads.K[i][axis], f])).flat();
  t.true(Math.max(...divergence.map(Math.abs)) < 1e-13);
});
