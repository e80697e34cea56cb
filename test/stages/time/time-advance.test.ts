// The times of a run, its frames, and how it fails.
import test from "ava";
import { map, of, take, tap } from "rxjs";
import { flow, forcing, ModeflowError, mapAsync, nonlinearTerm, timeAdvance, UsageError } from "../../../index.js";
import { range, sum } from "../../support/brute-force.js";
import { seededDraws } from "../../support/catalog-files.js";
import { collect } from "../../support/estimator.js";
import {
  assertClose,
  assertRefusals,
  errorFrom,
  evolved,
  history,
  initial,
  lastOf,
  stateOf,
  stirred,
  withWarnings,
} from "../../support/flows.js";

/** It decays as exp(−t), exactly, so its amplitude tells the time that was really integrated. */
const SHEAR = { grid: [4, 4], viscosity: 1, modes: [{ k: [0, 1], u: [[0.5, 0], null] }] };

async function timesOf(t, stepping, time = 0) {
  const frames = await collect(flow({ ...SHEAR, time }).pipe(timeAdvance(stepping)));
  t.deepEqual(
    frames.map(({ iteration }) => iteration),
    range(frames.length),
  );
  const decays = frames.map((frame) => Math.exp(time - frame.time));
  assertClose(
    t,
    frames.map((frame) => frame.grid("ux")[0]),
    decays,
    JSON.stringify(stepping),
  );
  return frames.map((frame) => frame.time);
}

test("an until that is a whole number of steps takes exactly those, and any other trims the last", async (t) => {
  t.deepEqual(await timesOf(t, { dt: 0.1, until: 0.7 }), [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]);
  t.deepEqual(await timesOf(t, { dt: 0.1, until: 0.1 + 0.2 }), [0, 0.1, 0.2, 0.1 + 0.2]);
  t.deepEqual(await timesOf(t, { dt: 1 / 3, until: 1 }), [0, 1 / 3, 2 / 3, 1]);
  t.deepEqual(await timesOf(t, { dt: 0.1, until: 0.25 }), [0, 0.1, 0.2, 0.25]);
  t.deepEqual(await timesOf(t, { dt: 5, until: 1e-3 }), [0, 1e-3]);
  t.deepEqual(await timesOf(t, { dt: 0.25, until: 0.1 }, -0.5), [-0.5, -0.25, 0, 0.1]);
  t.deepEqual(await timesOf(t, { dt: 0.1, until: 0 }), [0]);
  const steps = (await history(SHEAR, { dt: 0.1, until: 0.25 })).map(({ dt }) => dt);
  assertClose(t, steps, [0, 0.1, 0.1, 0.05]);
});

test("the first limit ends the run, and limits count from the start of the simulation", async (t) => {
  t.deepEqual(await timesOf(t, { dt: 0.1, until: 1, steps: 2 }), [0, 0.1, 0.2]);
  t.deepEqual(await timesOf(t, { dt: 0.1, until: 0.1, steps: 5 }), [0, 0.1]);
  const middle = of(await evolved(SHEAR, { dt: 0.1, steps: 3 }));
  t.like(await lastOf(middle.pipe(timeAdvance({ dt: 0.5, steps: 5 }))), { time: 1.3, iteration: 5 });
  const { value, warnings } = await withWarnings(middle.pipe(timeAdvance({ dt: 0.1, until: 0.2 })));
  t.is(value.iteration, 3);
  t.regex(warnings.join(), /already at or past until or steps/);
  const late = flow({ ...SHEAR, time: 5 });
  t.regex((await withWarnings(late.pipe(timeAdvance({ dt: 0.1, until: 1 })))).warnings.join(), /already at or past/);
  t.deepEqual((await withWarnings(late.pipe(timeAdvance({ dt: 0.1, steps: 0 })))).warnings, []);
});

test("wallTime ends a run that has no other limit, and so does unsubscribing", async (t) => {
  const pause = mapAsync((frame) => new Promise((resolve) => setTimeout(resolve, 30, frame)));
  t.true((await lastOf(flow(SHEAR).pipe(timeAdvance({ dt: 0.1, wallTime: 0.05 }), pause))).iteration <= 2);
  t.is((await lastOf(flow(SHEAR).pipe(timeAdvance({ dt: 0.1 }), take(4)))).iteration, 3);
});

test("landOn puts a frame on every multiple, and takes no sliver of a step", async (t) => {
  t.deepEqual(
    await timesOf(t, { dt: 0.04, landOn: 0.1, until: 0.25 }),
    [0, 0.04, 0.08, 0.1, 0.14, 0.18, 0.2, 0.24, 0.25],
  );
  t.deepEqual(await timesOf(t, { dt: 1, landOn: 0.1, until: 0.4 }), [0, 0.1, 0.2, 0.3, 0.4]);
  const { below, pick } = seededDraws(5);
  for (const _ of range(20)) {
    // In hundredths, of which every step must then be a whole number.
    const [dt, landOn, start] = [1 + below(12), 1 + below(20), pick([0, -17, 70, 12_345])];
    const expected = [start];
    for (let now = start; now < start + 40; expected.push(now)) {
      now = Math.min(now + dt, (Math.floor(now / landOn) + 1) * landOn, start + 40);
    }
    const times = await timesOf(t, { dt: dt / 100, landOn: landOn / 100, until: (start + 40) / 100 }, start / 100);
    assertClose(
      t,
      times,
      expected.map((time) => time / 100),
      `${[dt, landOn, start]}`,
    );
    const landings = expected.flatMap((time, i) => (time % landOn === 0 ? [[times[i], time / 100]] : []));
    t.true(
      landings.every(([found, exact]) => found === exact),
      `${landings}`,
    );
  }
});

for (const [name, options, linearRate] of [
  ["a 2-D scalar", { model: "scalar", grid: [18, 35], box: [2, 3] }, 0],
  ["MHD on a mean field", { model: "mhd", grid: [7, 9, 8], box: [2, 3, 4], meanField: [0, -2, 0] }, 6],
  ["convection", { model: "convection", grid: [7, 6, 9], prandtl: 0.25, rayleigh: 1600 }, 20],
]) {
  test(`${name}: cfl takes each step from the grid values of the frame before it`, async (t) => {
    const frames = await collect(flow(stirred(options)).pipe(timeAdvance({ cfl: 0.4, steps: 3 })));
    for (const [i, frame] of frames.slice(0, -1).entries()) {
      const rates = frame.names
        .filter((field) => field !== "theta")
        .map((field, c) =>
          frame
            .grid(field)
            .map((v) => (Math.abs(v) * frame.shape.at(c % frame.shape.length)) / frame.box.at(c % frame.shape.length)),
        );
      const dt = 0.4 / (Math.max(...rates[0].map((_, at) => sum(rates.map((rate) => rate[at])))) + linearRate);
      assertClose(t, frames[i + 1].time - frame.time, dt);
      assertClose(t, stateOf(frames[i + 1]), stateOf(await lastOf(of(frame).pipe(timeAdvance({ dt, steps: i + 1 })))));
    }
  });
}

test("with cfl, dt is the largest step, and landOn and until still trim", async (t) => {
  t.deepEqual(await timesOf(t, { cfl: 1, dt: 0.25, steps: 2 }), [0, 0.25, 0.5]);
  const times = await timesOf(t, { cfl: 0.1, landOn: 0.25, until: 0.6 });
  assertClose(t, times[1], 0.1 * (Math.PI / 2));
  t.true(times.includes(0.25) && times.includes(0.5) && times.at(-1) === 0.6, `${times}`);
});

test("cfl allows for the speed that a force is about to give a slow flow", async (t) => {
  const options = stirred({ grid: [8, 8], viscosity: 0.5 }, 1e-16);
  const terms = [nonlinearTerm(), forcing({ expressions: { ux: "sin(2*y)" } })];
  const frame = await evolved(options, { cfl: 0.3, until: 5, terms });
  const error = errorFrom(frame, { ux: (_, y) => 0.5 * (1 - Math.exp(-10)) * Math.sin(2 * y) });
  t.true(error < 1e-3, `off by ${error} after ${frame.iteration} steps`);
});

test("cfl follows the growth of a roll at very small and very large Prandtl numbers", async (t) => {
  const square = 1.5 * Math.PI ** 2;
  for (const prandtl of [0.005, 200]) {
    const growth = (square / 2) * (Math.sqrt((1 - prandtl) ** 2 + 8 * prandtl) - 1 - prandtl);
    const lorenz = { w: 1e-8, theta1: 1e-8 / (growth + square) };
    const rows = await history({ model: "convection", grid: [4, 4], prandtl, r: 2, lorenz }, { cfl: 0.8, steps: 40 });
    const found = Math.log(rows[40].kinetic_energy / rows[0].kinetic_energy) / (2 * rows[40].time);
    assertClose(t, found, growth, `P = ${prandtl}`, { tolerance: 0.01 });
  }
});

test("a run that blows up under cfl stops, and suggests a lower one", async (t) => {
  for (const stepping of [
    { scheme: "rk4", cfl: 6 },
    { scheme: "euler", cfl: 1 },
  ]) {
    const run = evolved(stirred({ grid: [16, 16] }), { ...stepping, until: 200, steps: 1000 });
    await t.throwsAsync(run, { name: "ModeflowError", message: /blew up: u[xy] .* at t = [\d.]+\.\n.*cfl: (1|0.5),/ });
  }
});

test("emitted frames keep their values, and a second subscription gives the same", async (t) => {
  const options = stirred({ model: "convection", grid: [6, 7, 5], prandtl: 0, r: 0.5 });
  const run = flow(options).pipe(timeAdvance({ scheme: "RK2", dt: 0.001, steps: 3 }));
  const read = (frame) => [stateOf(frame), frame.grid("uy")];
  const kept = await collect(run);
  for (const frame of kept) for (const values of [frame.modes("ux"), frame.grid("uy")]) values.fill(7);
  t.deepEqual(kept.map(read), await collect(run.pipe(map(read))));
  t.deepEqual(read(kept[0]), read(await initial(options)));
  t.notDeepEqual(read(kept[2]), read(kept[3]));
});

for (const [name, options, stepping, field] of [
  ["a fluid", stirred({ grid: [16, 16] }, 50), { dt: 0.5 }, "u[xy]"],
  ["a fluid under Euler's scheme", stirred({ grid: [16, 16] }), { scheme: "euler", dt: 0.1 }, "u[xy]"],
  [
    "a scalar in a steady flow",
    { model: "scalar", grid: [8, 8], expressions: { ux: 9, theta: "sin(2*x)" } },
    { dt: 1 },
    "theta",
  ],
  ["convection", stirred({ model: "convection", grid: [8, 8], r: 1000 }), { dt: 0.05 }, "(u[xy]|theta)"],
]) {
  test(`${name} that blows up names the field and the time, and has emitted only finite frames`, async (t) => {
    const frames = [];
    const run = flow(options).pipe(
      timeAdvance({ ...stepping, steps: 2000 }),
      tap((frame) => frames.push(frame)),
    );
    const message = new RegExp(
      `^timeAdvance: the run blew up: ${field} .* at t = ([\\d.]+)\\.\\n.*smaller step, such as dt: ([\\d.]+)`,
    );
    const error = await t.throwsAsync(collect(run), { instanceOf: ModeflowError, message });
    const [time, suggested] = error.message.match(message).slice(-2).map(Number);
    assertClose(t, time, frames.at(-1).time + stepping.dt);
    t.true(suggested < stepping.dt && stateOf(frames.at(-1)).every(Number.isFinite));
    t.deepEqual(stateOf(await evolved(options, { ...stepping, steps: frames.length - 1 })), stateOf(frames.at(-1)));
  });
}

test("fast growth from nearly nothing is no blow-up", async (t) => {
  const terms = [nonlinearTerm(), forcing({ expressions: { ux: "t**6*sin(y)" } })];
  t.is((await evolved({ grid: [8, 8] }, { dt: 0.1, until: 1, terms })).time, 1);
});

test("steps that cannot be taken are refused", async (t) => {
  for (const [options, message] of [
    [{ until: 1 }, /^timeAdvance: no step is given/],
    [{ dt: -0.1 }, /dt is -0.1/],
    [{ dt: 0.1, scheme: "sbdf2" }, /SBDF2.*\n.*euler, rk2 or rk4/],
  ]) {
    const make = async () => collect(flow(SHEAR).pipe(timeAdvance(options)));
    await t.throwsAsync(make, { instanceOf: UsageError, message });
  }
  await assertRefusals(t, [
    [() => flow({ grid: [4, 4] }).pipe(timeAdvance({ cfl: 0.5, until: 1 })), /at rest at t = 0.*\n.*Give dt too/],
    [() => flow({ ...SHEAR, time: 1e20 }).pipe(timeAdvance({ dt: 1, steps: 1 })), /does not change the time/],
  ]);
});
