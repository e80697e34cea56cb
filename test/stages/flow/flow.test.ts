// Initial states, and the conventions of their frames.
import test from "ava";
import { of } from "rxjs";
import { createFrame, flow, flowFrom, globals, spectrum, timeAdvance } from "../../../index.js";
import { deviation, range, sum } from "../../support/brute-force.js";
import {
  assertClose,
  errorFrom,
  evolved,
  initial,
  lastOf,
  rowsOf,
  SAMPLES,
  sampled,
  stateOf,
  stirred,
  withWarnings,
} from "../../support/flows.js";
import { Triads } from "../../support/triads.js";

const { PI, SQRT2, sin, cos, exp } = Math;

const assertFields = (t, frame, exact) => t.true(errorFrom(frame, exact) < 1e-13, `${errorFrom(frame, exact)}`);

/** 2 Re((re + i im) exp(i phase)): a mode with its conjugate. */
const wave = ([re, im], phase) => 2 * (re * cos(phase) - im * sin(phase));

test("a frame has the model's fields, box and grid points", async (t) => {
  const periodic = await initial({ model: "mhd", grid: [4, 2] });
  t.deepEqual(periodic.names, ["ux", "uy", "bx", "by"]);
  t.deepEqual([periodic.time, periodic.iteration, periodic.box], [0, 0, [2 * PI, 2 * PI]]);
  t.deepEqual([...periodic.coordinates[1]], [0, PI]);
  const walled = await initial({ model: "Magnetoconvection", grid: 4, r: 1, time: 2 });
  t.deepEqual(walled.names, ["ux", "uy", "uz", "bx", "by", "bz", "theta"]);
  t.deepEqual([walled.time, walled.shape, walled.box], [2, [4, 4, 4], [1, 2 * SQRT2, 2 * SQRT2]]);
  t.deepEqual([...walled.coordinates[0]], [1 / 8, 3 / 8, 5 / 8, 7 / 8]);
});

test("grid values are the sums of the modes' series, and random fields are real and solenoidal", async (t) => {
  for (const { name, options } of SAMPLES.filter(({ name }) => /scalar|magneto|zero/.test(name))) {
    const [frame, triads] = [await initial(options), new Triads(options)];
    for (const field of frame.names) {
      const modes = triads.read(frame, field);
      const series = (...point) =>
        sum(modes.map((value, i) => wave(value, sum(point.map((x, axis) => x * triads.K[i][axis]))) / 2));
      assertClose(t, frame.grid(field), sampled(frame, series), `${name}: ${field}`);
      assertClose(
        t,
        modes.flat(),
        modes.toReversed().flatMap(([re, im]) => [re, -im]),
        `${name}: conjugates`,
      );
    }
    const { u } = triads.state(frame);
    assertClose(t, triads.project(u).flat(2), u.flat(2), name);
  }
});

test("a listed mode of either sign brings its conjugate", async (t) => {
  for (const k of [
    [1, -2, 1],
    [-1, 1, -2],
    [2, -1, 0],
    [0, 0, 0],
  ]) {
    const theta = [0.3, k.some(Boolean) ? -0.7 : 0];
    const frame = await initial({ model: "scalar", grid: [7, 8, 9], box: [PI, 2 * PI, 4 * PI], modes: [{ k, theta }] });
    const exact = (x, y, z) => (k.some(Boolean) ? wave(theta, 2 * k[0] * x + k[1] * y + (k[2] * z) / 2) : 0.3);
    assertFields(t, frame, { theta: exact, ux: () => 0 });
  }
});

test("between walls a listed mode is 2 sin or 2 cos, and mode 0 is 1", async (t) => {
  const modes = [
    { k: [2, -1], u: [[1, 2], null], theta: [0.5, -1] },
    {
      k: [1, 0],
      u: [
        [0, 0],
        [3, 0],
      ],
      theta: [0.25, 0],
    },
    {
      k: [0, 0],
      u: [
        [0, 0],
        [7, 0],
      ],
    },
  ];
  assertFields(t, await initial({ model: "convection", grid: [5, 6], box: [PI, 2 * PI], r: 1, modes }), {
    ux: (x, y) => 2 * sin(2 * x) * wave([1, 2], -y),
    // Kx ux + i Ky uy = 0.
    uy: (x, y) => 2 * cos(2 * x) * wave([4, -2], -y) + 6 * cos(x) + 7,
    theta: (x, y) => 2 * sin(2 * x) * wave([0.5, -1], -y) + 0.5 * sin(x),
  });
});

test("a mode may be complete, lack any one component, or be ux and the vorticity", async (t) => {
  // K = (2, 3, −1), and the curl's x component is i(3 uz + uy).
  const cases = [
    [
      { model: "mhd", box: [PI, (2 * PI) / 3, 2 * PI] },
      [
        [1, 2],
        [-1, 0.5],
        [-1, 5.5],
      ],
      [-17, -4],
    ],
    [
      { model: "magnetoconvection", r: 1, box: [PI / 2, (2 * PI) / 3, 2 * PI] },
      [
        [1, 2],
        [-1, 0.5],
        [1, -0.5],
      ],
      [1, 2],
    ],
  ];
  for (const [options, u, curl] of cases) {
    const stateWith = async (entry) =>
      stateOf(await initial({ ...options, grid: 4, modes: [{ k: [1, 1, -1], ...entry }] }));
    const complete = await stateWith({ u, b: u });
    for (const given of [u.slice(0, 2), ...range(3).map((axis) => u.with(axis, null))]) {
      assertClose(t, await stateWith({ u: given, b: given }), complete, JSON.stringify(given));
    }
    assertClose(t, await stateWith({ u: [u[0]], vorticity: curl, b: [u[0]], current: curl }), complete, "curl");
  }
});

test("a short list with a last wavenumber of 0 says how it was read", async (t) => {
  const { value, warnings } = await withWarnings(
    flow({
      grid: 7,
      modes: [
        {
          k: [2, 1, 0],
          u: [
            [1, 0],
            [5, 0],
          ],
        },
      ],
    }),
  );
  const along = (amplitude) => (x, y) => 2 * amplitude * cos(2 * x + y);
  assertFields(t, value, { ux: along(1), uy: along(-2), uz: along(5) });
  t.regex(warnings.join(), /mode \[2, 1, 0\].* read as ux and uz/);
});

test("amplitudes typed to six digits become free of divergence", async (t) => {
  const modes = [
    {
      k: [1, 1],
      u: [
        [1, 0],
        [0, Number(SQRT2.toPrecision(6))],
      ],
    },
  ];
  const [row] = await rowsOf(flow({ model: "convection", grid: [4, 4], r: 1, modes }).pipe(globals()));
  t.true(row.max_divergence < 1e-15);
  assertClose(t, row.kinetic_energy, 6, "energy", { tolerance: 1e-5 });
});

test("the Lorenz modes are a roll and a mean temperature", async (t) => {
  for (const grid of [
    [6, 5],
    [6, 4, 5],
  ]) {
    const frame = await initial({ model: "convection", grid, r: 10, lorenz: { w: 0.1, theta1: 0.15, theta2: 0.3 } });
    const phase = (along) => (PI / SQRT2) * along.at(-1);
    assertFields(t, frame, {
      ux: (x, ...along) => 0.4 * sin(PI * x) * cos(phase(along)),
      [grid.length === 2 ? "uy" : "uz"]: (x, ...along) => -0.4 * SQRT2 * cos(PI * x) * sin(phase(along)),
      theta: (x, ...along) => 0.6 * sin(PI * x) * cos(phase(along)) + 0.6 * sin(2 * PI * x),
    });
  }
});

test("presets fill any box with one period, free of divergence", async (t) => {
  const [box, grid] = [
    [PI, 4 * PI, (2 * PI) / 3],
    [7, 4, 5],
  ];
  assertFields(t, await initial({ grid, box, preset: "taylor-green" }), {
    ux: (x, y, z) => sin(2 * x) * cos(y / 2) * cos(3 * z),
    uy: (x, y, z) => -4 * cos(2 * x) * sin(y / 2) * cos(3 * z),
    uz: () => 0,
  });
  assertFields(t, await initial({ grid, box, preset: "ABC" }), {
    ux: (_, y, z) => sin(3 * z) + cos(y / 2),
    uy: (x, _, z) => sin(2 * x) + cos(3 * z),
    uz: (x, y) => sin(y / 2) + cos(2 * x),
  });
  for (const axes of [2, 3]) {
    const options = { model: "mhd", grid: grid.slice(0, axes), box: box.slice(0, axes), preset: "orszag-tang" };
    const across = (_, y) => -sin(y / 2);
    assertFields(t, await initial(options), { ux: across, uy: (x) => sin(2 * x), bx: across, by: (x) => sin(4 * x) });
  }
  assertFields(t, await initial({ model: "convection", r: 1, grid: [4, 5], box: [1, 4], preset: "taylor-green" }), {
    ux: (x, y) => sin(PI * x) * cos((PI * y) / 2),
    uy: (x, y) => -2 * cos(PI * x) * sin((PI * y) / 2),
  });
});

test("expressions see x, y, z and the starting time, and the parts of a state add up", async (t) => {
  const options = {
    model: "scalar",
    grid: [7, 5, 8],
    time: 2,
    preset: "abc",
    modes: [{ k: [0, 1, 0], theta: [1, 0] }],
  };
  const { value, warnings } = await withWarnings(flow({ ...options, expressions: { ux: 3, theta: "t*sin(2*x - z)" } }));
  assertFields(t, value, { ux: (_, y, z) => 3 + sin(z) + cos(y), theta: (x, y, z) => 2 * sin(2 * x - z) + 2 * cos(y) });
  t.deepEqual(warnings, []);
});

test("what an expression loses to the projection or to the grid is reported", async (t) => {
  const divergent = await withWarnings(flow({ grid: [8, 8], expressions: { ux: "3*sin(x) + 4*sin(y)" } }));
  assertFields(t, divergent.value, { ux: (_, y) => 4 * sin(y) });
  t.regex(divergent.warnings.join(), /u is not divergence-free: 60% of its rms/);
  const fine = await withWarnings(flow({ grid: [8, 8], expressions: { ux: "3*sin(y) + 4*sin(3*y)" } }));
  t.regex(fine.warnings.join(), /80% of the initial ux's rms lies beyond the retained modes/);
  const hot = await withWarnings(flow({ model: "convection", r: 1, grid: [8, 8], expressions: { theta: "1 - x" } }));
  t.regex(hot.warnings.join(), /theta.*conditions at the walls/);
});

test("a random field has its spectrum in every shell, scaled to its energy if that is given", async (t) => {
  const shape = (k) => k ** 2 * exp(-k / 3);
  for (const options of [
    { model: "scalar", grid: [9, 10, 8], box: [3, 4, 5] },
    { model: "convection", grid: [9, 12], box: [1, 1.5], r: 1 },
  ]) {
    const random = { u: { spectrum: "k**2*exp(-k/3)" }, theta: { spectrum: "k**2*exp(-k/3)", energy: 0.25 } };
    const [mean, ...shells] = await rowsOf(flow({ ...options, random }).pipe(spectrum()));
    const expected = shells.map(({ k }) => shape(k) * shells[0].k_low);
    t.is(mean.kinetic_energy, 0);
    assertClose(
      t,
      shells.map((row) => row.kinetic_energy),
      expected,
    );
    assertClose(
      t,
      shells.map((row) => row.scalar_energy),
      expected.map((value) => (0.25 * value) / sum(expected)),
    );
  }
});

test("a random flow in a wide layer leaves empty the shells in which nothing can move", async (t) => {
  // In two dimensions a mode with m = 0 has no ux, and so no uy.
  for (const width of [7, 9.3, 11, 13.7]) {
    const source = flow(stirred({ model: "convection", grid: [6, 32], box: [1, width], r: 1 }));
    t.true((await rowsOf(source.pipe(globals())))[0].max_divergence < 1e-14, `width ${width}`);
    const low = (await rowsOf(source.pipe(spectrum()))).filter(({ k, k_low }) => 2 * k - k_low < PI);
    t.is(sum(low.map((row) => row.kinetic_energy)), 0);
  }
});

test("a random field belongs to its seed and its name, not to the grid", async (t) => {
  const limited = { spectrum: "k < 3" };
  const options = { model: "mhd", box: [2 * PI, 2 * PI, 2 * PI], random: { u: limited, b: limited } };
  const triads = new Triads({ ...options, grid: [7, 7, 7] });
  const fieldsOf = async (changes) => triads.state(await initial({ ...options, grid: 7, ...changes }));
  const { u, b } = await fieldsOf({});
  assertClose(t, (await fieldsOf({ grid: [12, 9, 16] })).u.flat(2), u.flat(2));
  assertClose(t, (await fieldsOf({ dealias: "none", grid: 8 })).u.flat(2), u.flat(2));
  t.true(deviation((await fieldsOf({ seed: 2 })).u.flat(2), u.flat(2)) > 0.5);
  t.true(deviation(b.flat(2), u.flat(2)) > 0.5);
});

test("a random flow is isotropic and nearly Gaussian", async (t) => {
  const frame = await initial({ grid: 24, random: { u: { spectrum: "k**2*(k < 8)", energy: 1.5 } } });
  for (const name of frame.names) {
    const moment = (power) => sum(frame.grid(name).map((value) => value ** power)) / 24 ** 3;
    t.true(Math.abs(moment(2) - 1) < 0.1 && Math.abs(moment(4) / moment(2) ** 2 - 3) < 0.2, name);
  }
});

/** A frame of a user's own fields, in a box of 2π. */
function ownFrame(shape, functions, time = 0) {
  const coordinates = shape.map((n) => range(n).map((j) => (2 * PI * j) / n));
  const fields = Object.entries(functions).map(([name, f]) => [name, sampled({ shape, coordinates }, f)]);
  return createFrame({ shape, fields: Object.fromEntries(fields), time });
}

test("flowFrom makes a flow of a user's own fields", async (t) => {
  for (const shape of [
    [7, 8],
    [8, 7, 9],
  ]) {
    const exact = (decay) => ({ ux: (x, y) => decay * sin(x + 2 * y), uy: (x, y) => (-decay * sin(x + 2 * y)) / 2 });
    const stages = [flowFrom({ viscosity: 0.1 }), timeAdvance({ dt: 0.5, until: 4 })];
    const { value, warnings } = await withWarnings(of(ownFrame(shape, exact(1), 3)).pipe(...stages));
    assertFields(t, value, exact(exp(-0.5)));
    t.deepEqual([value.iteration, warnings], [2, []]);
  }
});

test("flowFrom reports what it drops of a user's fields", async (t) => {
  const warningsOf = async (functions) =>
    (await withWarnings(of(ownFrame([8, 8], functions)).pipe(flowFrom()))).warnings.join();
  t.regex(await warningsOf({ ux: (x, y) => 3 * sin(x) + 4 * sin(y) }), /not divergence-free: 60%/);
  t.regex(await warningsOf({ ux: (_, y) => 3 * sin(y) + 4 * sin(3 * y) }), /80% of the initial ux's rms lies beyond/);
  t.regex(await warningsOf({ ux: (_, y) => sin(y), bx: (_, y) => sin(y) }), /the model fluid has no bx/);
});

test("flowFrom keeps the state, the clock and every parameter that it is not given", async (t) => {
  const options = { model: "mhd", grid: [7, 8], box: [3, 4], viscosity: 0.1, resistivity: 0.2, meanField: [1, 0] };
  const saved = await evolved(stirred(options), { dt: 0.01, steps: 3 });
  const changed = await lastOf(of(saved).pipe(flowFrom({ viscosity: 0.5 })));
  t.deepEqual(changed.model.parameters, { ...options, dealias: "two-thirds", viscosity: 0.5 });
  t.deepEqual([stateOf(changed), changed.time, changed.iteration], [stateOf(saved), 0.03, 3]);
  const reset = await lastOf(of(saved).pipe(flowFrom({ time: 0 })));
  t.deepEqual([reset.time, reset.iteration], [0, 0]);
});

test("flowFrom pads or truncates the modes, and adds a field without touching its source", async (t) => {
  for (const options of [{ box: [2 * PI, 2 * PI] }, { model: "convection", box: [PI, 2 * PI], r: 2 }]) {
    const [low, high] = [(x, y) => sin(x) * sin(y), (x, y) => sin(2 * x) * cos(2 * y)];
    const expressions = { ux: "sin(x)*sin(y) + sin(2*x)*cos(2*y)", uy: "cos(x)*cos(y) - cos(2*x)*sin(2*y)" };
    const saved = await initial({ ...options, grid: [7, 8], expressions });
    const from = (changes) => lastOf(of(saved).pipe(flowFrom(changes)));
    const whole = { ux: (x, y) => low(x, y) + high(x, y) };
    assertFields(t, await from({ grid: [12, 15] }), whole);
    assertFields(t, await from({ dealias: "none" }), whole);
    assertFields(t, await from({ grid: [7, 5] }), { ux: low });
    const model = options.model ? "magnetoconvection" : "mhd";
    const seeded = await from({ model, expressions: { by: "cos(x)", uy: 1 } });
    assertFields(t, seeded, { ...whole, by: (x) => cos(x) });
    assertFields(t, saved, { uy: (x, y) => cos(x) * cos(y) - cos(2 * x) * sin(2 * y) });
  }
});
