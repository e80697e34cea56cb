// How the work is divided changes no bit. A workspace above 3 GiB is cut into parts; these tests cut small ones.
import { createHash } from "node:crypto";
import test from "ava";
import { map, merge, of } from "rxjs";
import { flow, flux, forcing, globals, nonlinearTerm, spectrum, timeAdvance } from "../../../index.js";
import { releaseWorkspace, Workspace } from "../../../numerics/flow/engine/workspace.js";
import { collect } from "../../support/estimator.js";
import { initial, lastOf, rowsOf, stateOf, stirred } from "../../support/flows.js";

const terms = [nonlinearTerm(), forcing({ rate: 0.2, amplitude: 0.5, band: [1, 6], expressions: { uy: "cos(pi*x)" } })];

/** Digests of the fields after two forced steps, and their diagnostics. */
async function outcome(start, threads) {
  const frame = await lastOf(of(start).pipe(timeAdvance({ cfl: 0.5, steps: 2, terms })), { threads });
  const digest = (values) => createHash("sha256").update(Float64Array.from(values)).digest("hex");
  const rows = [];
  for (const stage of [globals(), spectrum(), flux({ radii: [5] })]) {
    rows.push(await rowsOf(of(frame).pipe(stage), { threads }));
  }
  return { time: frame.time, modes: digest(stateOf(frame)), grid: digest(frame.grid("ux")), rows };
}

for (const options of [
  { model: "mhd", grid: [8, 13, 7], box: [2, 3, 4], viscosity: 0.01, meanField: [0.1, 0.2, 0.3] },
  { model: "convection", grid: [7, 10, 8], r: 3, scaling: "free-fall", dealias: "none" },
]) {
  test.serial(`${options.model}: a workspace in parts of any size gives what a whole one does`, async (t) => {
    const start = await initial(stirred(options));
    const whole = await outcome(start, 1);
    const counts = new Set();
    for (const partBytes of [1, 90_000]) {
      // The newest idle workspace is the one that is taken next.
      const workspace = new Workspace(start.model, 1, partBytes);
      releaseWorkspace(start.model, workspace);
      t.deepEqual(await outcome(start, 1), whole, `${workspace.parts.length} parts`);
      t.truthy(workspace.holds, "the run did not use it");
      counts.add(workspace.parts.length);
    }
    t.true(counts.size === 2 && !counts.has(1), `${[...counts]} parts`);
  });
}

for (const [options, partBytes] of [
  [{ model: "mhd", grid: [128, 130], box: 2, viscosity: 0.01 }],
  [{ model: "convection", grid: [125, 135], r: 30, scaling: "free-fall" }],
  [{ model: "scalar", grid: [25, 28, 24], box: 2, viscosity: 0.01 }],
  [{ model: "convection", grid: [20, 32, 27], r: 30, scaling: "free-fall" }, 400_000],
]) {
  test.serial(`${options.model} on ${options.grid.join(" × ")}: the number of threads changes no bit`, async (t) => {
    const start = await initial(stirred(options));
    const workspace = new Workspace(start.model, 3, partBytes);
    t.is(workspace.layout.threads, 3);
    releaseWorkspace(start.model, workspace);
    t.deepEqual(await outcome(start, 3), await outcome(start, 1));
    t.truthy(workspace.holds, "the run did not use it");
  });
}

test.serial("simulations of one model that run at once do not disturb each other", async (t) => {
  const runs = [1, 2, 3].map((seed) =>
    flow(stirred({ grid: [8, 7, 9], box: 2, viscosity: 0.01, seed })).pipe(
      timeAdvance({ dt: 0.002 * seed, steps: 4, terms }),
      map((frame) => ({ seed, grid: frame.grid("ux") })),
    ),
  );
  const together = await collect(merge(...runs));
  for (const [i, alone] of runs.entries()) {
    const own = together.filter(({ seed }) => seed === i + 1);
    t.deepEqual(own, await collect(alone));
  }
});
