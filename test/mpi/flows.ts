import { join } from "node:path";
import test from "ava";
import { assertSameChains, assertSameRows, measuring, rowsIn, runOn } from "../support/mpi.js";
import { scratchFolder } from "../support/scratch.js";

const random = { spectrum: "k**2 * exp(-k**2/8)", energy: 0.5 };
const stepping = (terms = []) => ({
  timeAdvance: { cfl: 0.5, dt: 0.02, steps: 3, terms: ["nonlinearTerm", ...terms] },
});
const last = { every: { iterations: 3 } };

function diagnostics(axes) {
  const vectors = (...lists) => lists.map((list) => list.slice(0, axes));
  return {
    globals: "globals",
    spectrum: [last, "spectrum"],
    flux: [last, { flux: { radii: [2, 8] } }],
    shells: [last, { shellToShell: { radii: [2, 5, 8] } }],
    modes: [last, { probe: { modes: vectors([1, 2, 1], [2, -1, 0], [1, 0, -2]) } }],
    points: [last, { probe: { points: vectors([0.3, 0.4, 0.5]) } }],
    grid: [last, { derive: { vorticity: "dx(uy) - dy(ux)" } }],
    finer: [last, { resample: { grid: 14 } }, { smooth: { radius: 0.2 } }, "globals"],
    means: [last, { evaluate: { profile: "mean(ux**2, 'y')", most: "max(abs(uy))" } }],
    statistics: [last, "structureFunctions"],
  };
}

const FLOWS = {
  "a forced fluid": [
    { grid: [12, 16, 10], viscosity: 0.01, random: { u: random } },
    [{ forcing: { rate: 0.1, band: [1, 2] } }, { forcing: { amplitude: 0.1, band: [1, 3] } }],
  ],
  MHD: [
    { model: "mhd", grid: [10, 8, 12], viscosity: 0.01, resistivity: 0.02, random: { u: random, b: random } },
    [{ forcing: { expressions: { ux: "sin(y)*cos(t)" } } }],
  ],
  "a flow in a plane": [{ model: "scalar", grid: [18, 16], viscosity: 0.01, random: { u: random, theta: random } }],
  "convection between walls": [
    { model: "convection", grid: [12, 8, 10], prandtl: 1, r: 5, random: { u: random, theta: random } },
  ],
  "convection in a plane": [{ model: "convection", grid: [12, 16], prandtl: 0, r: 2, random: { u: random } }],
};

for (const [name, [flow, terms]] of Object.entries(FLOWS)) {
  test(`${name} has the same diagnostics, also where ranks have no modes`, async (t) => {
    await assertSameChains(t, [{ flow }, stepping(terms)], diagnostics(flow.grid.length), { ranks: [2, 7] });
  });
}

test("a flow whose planes pass through the window in several rounds is the same", async (t) => {
  const flow = { grid: [96, 60, 64], viscosity: 0.01, random: { u: { spectrum: "exp(-k/8)", energy: 0.5 } } };
  const { step, files } = measuring({
    globals: "globals",
    spectrum: "spectrum",
    flux: { flux: { radii: [4, 16] } },
    profile: { evaluate: { profile: "mean(ux*uy**2, 'y', 'z')" } },
  });
  const [folder, pipeline] = [scratchFolder(t), [{ flow }, { timeAdvance: { cfl: 0.5, dt: 0.02, steps: 2 } }, step]];
  // One thread's window takes about 10 planes a round. More threads would widen it.
  for (const ranks of [0, 2, 3]) await runOn(t, ranks, join(folder, `${ranks}`), pipeline, ["--threads=1"]);
  for (const ranks of ["2", "3"]) {
    for (const file of files)
      assertSameRows(t, rowsIn(folder, ranks, file), rowsIn(folder, "0", file), `${file} on ${ranks} ranks`);
  }
});
