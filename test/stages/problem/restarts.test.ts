import fs from "node:fs";
import { join } from "node:path";
import test from "ava";
import { last, map, of } from "rxjs";
import {
  addTendency,
  binning,
  checkpoint,
  createFrame,
  derive,
  evaluate,
  fft,
  flux,
  globals,
  nonlinearTerm,
  probe,
  problem,
  problemFrom,
  readFrames,
  resample,
  run,
  spectrum,
  timeAdvance,
  write,
} from "../../../index.js";
import { modeflow } from "../../support/command.js";
import { collect } from "../../support/estimator.js";
import { assertClose, assertRefusals, errorFrom, lastOf, rowsOf, stateOf } from "../../support/flows.js";
import { chebyshev, compound, fourier, sincos, valuesOf } from "../../support/problems.js";
import { polars } from "../../support/readers.js";
import { inProject, scratchFolder } from "../../support/scratch.js";

const { PI, cos, exp, sin } = Math;
const RESUMING = { resume: true, onMessage() {} };

const ivp = (options) => problem({ type: "ivp", variables: ["u"], ...options });
const advancedTo = (steps, source) => lastOf(source.pipe(timeAdvance({ dt: 0.01, steps })));

const CHANNEL = {
  bases: [fourier("x", 8, undefined, 1.5), chebyshev("z", 10, [0, 1], 1.5)],
  variables: ["u", "w"],
  parameters: { nu: 0.1 },
  equations: [
    "dt(u) - nu*(dx(dx(u)) + dz(dz(u))) = -u*dx(u) - w*dz(u)",
    "dz(w) + dx(u) = 0",
    "left(u) = sin(t)",
    "right(u) = 0",
    "left(w) = 0",
  ],
  initial: { u: "4*z*(1 - z)*(1 + sin(x))" },
};

const KINDS = {
  "Fourier and Chebyshev": CHANNEL,
  "complex, compound": {
    dtype: "complex",
    bases: [fourier("x", 5), compound("z", [6, 8], [-1, 0.2, 1])],
    equations: ["dt(u) - 1j*dz(dz(u)) = 1j*u*abs(u)**2", "left(u) = 0", "right(u) = 0"],
    initial: { u: "(1 - z*z)*(exp(-1j*x) + 0.3j*z)" },
  },
  "sines, two Fourier axes and a constant": {
    bases: [sincos("x", 5), fourier("y", 6, [1, 1 + 2 * PI]), fourier("z", 4)],
    variables: ["u", "a"],
    meta: { u: { x: { parity: -1 } }, a: { x: { parity: 1 }, y: { constant: true } } },
    equations: ["dt(u) - dx(dx(u)) = a*dy(u) - u*dx(u)", "dt(a) = -mean(u*u, 'y')"],
    initial: { u: "sin(x)*(cos(y - z) + sin(2*y + z) + 1)", a: "cos(x)*sin(z)" },
  },
};

/** Runs unbroken, and in pieces that end at `stops`. Gives the last state of each. */
async function wholeAndResumed(t, source, stepping, stops = [1, 5]) {
  const saving = checkpoint({ path: scratchFolder(t), every: { iterations: 100 } });
  const upTo = (steps) => source.pipe(timeAdvance({ ...stepping, steps }));
  for (const steps of stops) await run(upTo(steps).pipe(saving), RESUMING);
  const resumed = await collect(upTo(10).pipe(saving), RESUMING);
  t.is(resumed.length, 10 - stops.at(-1));
  return [await lastOf(upTo(10)), resumed.at(-1)].map((frame) => [frame.time, ...stateOf(frame)]);
}

for (const [kind, options] of Object.entries(KINDS)) {
  test(`${kind}: a resumed multistep run has the same bits`, async (t) => {
    t.deepEqual(...(await wholeAndResumed(t, ivp(options), { scheme: "SBDF4", dt: 0.01 })));
  });

  test(`${kind}: frames come back from a file, as modes and as grid values, and run on`, async (t) => {
    const folder = scratchFolder(t);
    const stream = ivp(options).pipe(
      timeAdvance({ dt: 0.01, steps: 2 }),
      derive({ slope: "dx(u)", turned: "1j*u", total: "integ(u)" }),
    );
    const expected = await advancedTo(4, ivp(options));
    for (const form of ["modes", "grid"]) {
      const path = join(folder, `${form}.arrow`);
      const written = await collect(stream.pipe(write({ path, form })));
      const read = await collect(readFrames(path));
      t.deepEqual(
        ...[read, written].map((frames) => frames.map(({ time, names, domain }) => [time, names, domain.axes])),
      );
      const tolerance = form === "modes" ? 0 : 1e-13;
      assertClose(t, read.flatMap(stateOf), written.flatMap(stateOf), form, { tolerance });
      assertClose(t, stateOf(await advancedTo(4, readFrames({ path, latest: true }))), stateOf(expected), form, {
        tolerance,
      });
    }
  });

  test(`${kind}: resample pads and truncates, and probe sums the series`, async (t) => {
    const coarse = await advancedTo(2, ivp(options));
    const fine = await lastOf(of(coarse).pipe(resample({ grid: coarse.shape.map((n) => 2 * n) })));
    t.deepEqual(stateOf(await lastOf(of(fine).pipe(resample({ grid: coarse.shape })))), stateOf(coarse));
    for (const index of [3, fine.shape.at(-1) - 2]) {
      const at = fine.shape.map((n, axis) => (index + axis) % n);
      const flat = at.reduce((row, j, axis) => row * fine.shape[axis] + j, 0);
      const [{ re, im }] = await rowsOf(
        of(coarse).pipe(probe({ points: [at.map((j, axis) => fine.coordinates[axis][j])] })),
      );
      const grid = fine.grid("u");
      assertClose(t, [re, im], "dtype" in options ? grid.subarray(2 * flat, 2 * flat + 2) : [grid[flat], 0]);
    }
    t.is((await advancedTo(3, of(fine))).time, 0.03);
  });

  test(`${kind}: the shells of spectrum sum to the energy`, async (t) => {
    const frame = await advancedTo(2, ivp(options));
    const padded = of(frame).pipe(resample({ grid: frame.shape.map((n) => 2 * n) }));
    const shells = await rowsOf(of(frame).pipe(spectrum()));
    for (const name of frame.names) {
      const { energy } = await valuesOf(padded, { energy: `mean(abs(${name})**2)/2` });
      assertClose(
        t,
        shells.reduce((sum, row) => sum + row[`${name}_energy`], 0),
        energy,
        name,
      );
    }
  });
}

test("a resumed run has the same bits with cfl, landings and a user's term", async (t) => {
  const cfl = { safety: 0.2, cadence: 3, threshold: 0.02, maxChange: 1.2, initialDt: 0.005 };
  const drag = map((frame) => addTendency(frame, { modes: { u: frame.modes("u").map((u) => -frame.time * u) } }));
  for (const stepping of [
    { scheme: "MCNAB2", cfl, landOn: 0.012 },
    { scheme: "CNLF2", dt: 0.01, landOn: 0.012 },
    { scheme: "RKSMR", cfl },
    { scheme: "SBDF3", cfl: 0.1, terms: [nonlinearTerm(), drag] },
  ]) {
    t.deepEqual(...(await wholeAndResumed(t, ivp(CHANNEL), stepping, [2, 3])), stepping.scheme);
  }
});

test("a resumed run keeps its upstream fields and its own functions", async (t) => {
  const bases = [fourier("x", 8)];
  const source = ivp({
    bases,
    variables: ["speed"],
    equations: ["dt(speed) = 0"],
    initial: { speed: "2 + cos(x)" },
  }).pipe(
    derive({ phase: "exp(1j*x)" }),
    problemFrom({
      ...{ type: "ivp", bases, variables: ["u"], initial: { u: "sin(x)" }, functions: { cube: (u) => u ** 3 } },
      equations: ["dt(u) = -speed*dx(u) - cube(u) + real(phase)"],
    }),
  );
  t.deepEqual(...(await wholeAndResumed(t, source, { scheme: "CNLF2", dt: 0.01 })));
});

test("the command resumes a problem, and its table is that of an unbroken run", async (t) => {
  const cwd = scratchFolder(t);
  const stepping = { scheme: "SBDF3", cfl: { safety: 0.2, threshold: 0.05 } };
  const measures = { energy: "integ(u*u)" };
  for (const steps of [5, 10]) {
    const pipeline = [
      { problem: { type: "ivp", ...CHANNEL } },
      { timeAdvance: { ...stepping, steps } },
      { checkpoint: { path: "saved", keep: 1, every: { iterations: 4 } } },
      { evaluate: measures },
      { write: "energy.csv" },
    ];
    fs.writeFileSync(join(cwd, "run.yaml"), JSON.stringify({ pipeline }));
    const { status, stderr } = await modeflow(["run", "run.yaml", "--resume"], { cwd });
    t.is(status, 0, stderr);
    t.regex(stderr, steps === 5 ? /from the beginning/ : /going on from/);
  }
  const whole = await rowsOf(ivp(CHANNEL).pipe(timeAdvance({ ...stepping, steps: 10 }), evaluate(measures)));
  t.deepEqual(polars(join(cwd, "energy.csv")).toRecords(), whole);
});

const HEAT = {
  bases: [fourier("x", 4), chebyshev("z", 12, [0, 1])],
  parameters: { nu: 0.1 },
  equations: ["dt(u) - nu*dz(dz(u)) = -dx(u)", "left(u) = 0", "right(u) = 0"],
};
const heat = () => ivp({ ...HEAT, initial: { u: "sin(pi*z)*cos(x)" } });

test("a multistep checkpoint of format version 1 can be resumed", async (t) => {
  const path = scratchFolder(t);
  fs.cpSync(inProject("test/fixtures/format-1/problem-checkpoints"), path, { recursive: true });
  const stream = heat().pipe(timeAdvance({ scheme: "SBDF3", dt: 0.05, steps: 8 }));
  const frames = await collect(stream.pipe(checkpoint(path)), RESUMING);
  t.deepEqual(
    frames.map(({ iteration }) => iteration),
    [5, 6, 7, 8],
  );
  assertClose(t, stateOf(frames[3]), stateOf(await lastOf(stream)));
});

test("a changed problem does not resume, but goes on from the checkpoint's frame", async (t) => {
  const path = scratchFolder(t);
  const stepping = (until) => timeAdvance({ scheme: "RK443", dt: 0.01, until });
  await run(heat().pipe(stepping(0.2), checkpoint({ path, every: { time: 1 } })));
  const changed = { ...HEAT, parameters: { nu: 0.3 } };
  await t.throwsAsync(run(ivp(changed).pipe(stepping(0.5), checkpoint(path)), RESUMING), {
    message: /parameters.nu was "0.1", and is now "0.3".*without initial/s,
  });
  const finer = { type: "ivp", variables: ["u"], ...changed, bases: [fourier("x", 6), chebyshev("z", 16, [0, 1])] };
  const frame = await lastOf(readFrames({ path, latest: true }).pipe(problemFrom(finer), stepping(0.5)));
  t.is(frame.iteration, 50);
  t.true(errorFrom(frame, { u: (x, z) => exp(-PI * PI * (0.02 + 0.09)) * sin(PI * z) * cos(x - 0.5) }) < 1e-5);
});

const still = (bases, u, more = {}) => ivp({ bases, equations: ["dt(u) = 0"], initial: { u }, ...more });

test("after resample, cfl plans its step for the new grid", async (t) => {
  const stepping = (steps) => timeAdvance({ scheme: "SBDF2", cfl: { safety: 1, cadence: 10 }, steps });
  const frame = await lastOf(
    still([fourier("x", 4, [0, 1])], 1).pipe(stepping(2), last(), resample({ grid: 16 }), stepping(4)),
  );
  assertClose(t, frame.time, 2 / 4 + 2 / 16);
});

test("resample gives a compound axis the size that is asked for", async (t) => {
  const frame = await lastOf(still([compound("x", [4, 4, 4], [0, 1, 2, 3])], "x**3").pipe(resample({ grid: 16 })));
  t.deepEqual(frame.shape, [16]);
  t.true(errorFrom(frame, { u: (x) => x ** 3 }) < 1e-14);
});

test("probe gives a problem's coefficients, for wavenumbers of either sign", async (t) => {
  const bases = [fourier("x", 6), fourier("y", 6), chebyshev("z", 4)];
  const modes = [
    [1, -2, 1],
    [-1, 2, 1],
    [1, 2, 1],
    [0, 0, 2],
    [3, -3, 0],
  ];
  const rows = await rowsOf(still(bases, "z*sin(x - 2*y) + 6*z*z").pipe(probe({ modes })));
  t.deepEqual(
    rows.map(({ nx, ny, nz }) => [nx, ny, nz]),
    modes,
  );
  assertClose(
    t,
    rows.flatMap(({ re, im }) => [re, im]),
    [0, -0.5, 0, 0.5, 0, 0, 3, 0, 0, 0],
  );
  const [row] = await rowsOf(
    still([sincos("r", 4)], "sin(2*r)", { meta: { u: { r: { parity: -1 } } } }).pipe(probe({ modes: [[2]] })),
  );
  t.like(row, { field: "u", nr: 2 });
  assertClose(t, [row.re, row.im], [0.5, 0]);
});

test("spectrum puts each wave in its shell, and averages along a Chebyshev axis", async (t) => {
  const rows = await rowsOf(still([fourier("x", 8, [0, PI]), chebyshev("z", 4)], "1 + z*cos(4*x)").pipe(spectrum()));
  t.deepEqual(
    rows.map(({ k_low }) => k_low),
    [0, 2, 4, 6],
  );
  assertClose(
    t,
    rows.map(({ u_energy }) => u_energy),
    [1 / 2, 0, 1 / 12, 0],
  );
});

test("a periodic problem has the power, shells and point values of a mesh with its values", async (t) => {
  for (const [i, u] of ["sin(x) + cos(3*x)", "sin(x - 2*y)*cos(x)", "sin(x - y + z)*cos(y + 2*z)"].entries()) {
    const frame = await lastOf(still([fourier("x", 8), fourier("y", 6), fourier("z", 7)].slice(0, i + 1), u));
    const mesh = createFrame({ shape: frame.shape, box: frame.box, fields: { u: frame.grid("u") } });
    for (const [name, ...stages] of [
      ["p0", fft(), binning()],
      ["u_energy", spectrum()],
      ["re", fft({ inverse: true }), probe({ points: [[0.3, -1, 9].slice(0, i + 1)] })],
    ]) {
      const columnOf = async (value) => (await rowsOf(of(value).pipe(...stages))).map((row) => row[name]);
      const found = await columnOf(frame);
      assertClose(t, found, (await columnOf(mesh)).slice(0, found.length), name);
    }
  }
});

test("probe and spectrum count a mesh's Nyquist modes once", async (t) => {
  const values = Array.from({ length: 24 }, (_, i) => sin(i * i));
  const mesh = of(createFrame({ shape: [4, 6], box: [4, 6], fields: { f: values } }));
  const points = values.map((_, i) => [Math.floor(i / 6), i % 6]);
  assertClose(
    t,
    (await rowsOf(mesh.pipe(probe({ points })))).map(({ re }) => re),
    values,
  );
  const total = (await rowsOf(mesh.pipe(spectrum()))).reduce((sum, row) => sum + row.f_energy, 0);
  assertClose(t, total, Math.hypot(...values) ** 2 / 48);
});

test("an analysis that does not suit a problem says what does", async (t) => {
  await assertRefusals(t, [
    [() => heat().pipe(globals()), /^globals: .*of a problem.*evaluate/s],
    [() => heat().pipe(flux({ radii: [1] })), /^flux: .*of a problem/s],
    [() => heat().pipe(binning()), /not periodic.*use spectrum/s],
    [() => still([chebyshev("z", 4)], "z").pipe(spectrum()), /only a Chebyshev axis/],
    [() => heat().pipe(probe({ points: [[0, 1.1]] })), /Along z give from 0 to 1/],
    [() => heat().pipe(probe({ modes: [[0, -1]] })), /Along z give from 0 to 11/],
    [() => heat().pipe(probe({ modes: [[0]] })), /The grid has 2 axes/],
  ]);
});

test("a run whose step collapses stops at the same time, if it is resumed on the way", async (t) => {
  const path = join(scratchFolder(t), "saved");
  const blowing = (steps?) =>
    ivp({ bases: [fourier("x", 4)], equations: ["dt(u) = u*u"], initial: { u: 1 } }).pipe(
      timeAdvance({ cfl: 0.1, steps }),
    );
  const { message } = await t.throwsAsync(run(blowing()), { message: /grows without bound/ });
  const saving = checkpoint({ path, every: { iterations: 1000 } });
  await run(blowing(60).pipe(saving));
  await t.throwsAsync(run(blowing().pipe(saving), RESUMING), { message });
});
