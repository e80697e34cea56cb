import { existsSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { checkpoint, flow, flowFrom, globals, readFrames, run, timeAdvance } from "../../../index.js";
import { collect, columnsOf } from "../../support/estimator.js";
import { scratchFolder } from "../../support/scratch.js";

const vortex = flow({ model: "mhd", grid: [32, 32], preset: "orszag-tang", viscosity: 0.001 });
const onMessage = () => {};

for (const stepping of [{ dt: 0.12 }, { scheme: "rk2", dt: 0.05 }]) {
  test(`after a blow-up with ${JSON.stringify(stepping)} the newest checkpoint is a good one, whatever keep removed`, async (t) => {
    const path = scratchFolder(t);
    const saving = checkpoint({ path, keep: 2 });
    const warnings = [];
    const unstable = run(vortex.pipe(timeAdvance({ ...stepping, until: 50 }), saving), {
      onMessage: ({ text }) => warnings.push(text),
    });
    await t.throwsAsync(unstable, { message: /blew up/ });
    t.regex(warnings.join(), /made over 1% of the energy.*the last good one is/s);
    const rows = await collect(vortex.pipe(timeAdvance({ dt: 0.01, until: 5 }), saving, globals()), {
      resume: true,
      onMessage,
    });
    // The energy starts at 1, and nothing feeds it.
    t.true(rows.length > 0);
    for (const { kinetic_energy, magnetic_energy } of rows.map(columnsOf))
      t.true(kinetic_energy[0] + magnetic_energy[0] < 1.01);
  });
}

test("a run may not overwrite the checkpoints that it starts from", async (t) => {
  const path = scratchFolder(t);
  await run(vortex.pipe(timeAdvance({ dt: 0.01, steps: 1 }), checkpoint(path)));
  const next = readFrames({ path, latest: true }).pipe(
    flowFrom({ viscosity: 1 }),
    timeAdvance({ dt: 0.01, steps: 2 }),
    checkpoint(path),
  );
  await t.throwsAsync(run(next, { overwrite: true }), { message: /is an input of this run/ });
  t.true(existsSync(join(path, "checkpoint-000000001.arrow")));
});

test("wallTime allows one step, however short it is", async (t) => {
  t.is((await collect(vortex.pipe(timeAdvance({ dt: 0.01, wallTime: 1e-9 })), { onMessage })).length, 2);
});
