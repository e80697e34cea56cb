// A flow's transposes, in which ranks may be rounds apart.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { startRanks } from "../support/mpi.js";
import { scratchFolder } from "../support/scratch.js";

const internal = (path) => JSON.stringify(import.meta.resolve(`../../${path}.js`));

/** Prints a flow's tables after two steps. `meddle` runs on every rank before each round, and sees `rank` and `count`. */
function stepping(t, ranks, options, { meddle = "", partBytes, advance = {}, env = {} } = {}) {
  const program = `import { firstValueFrom, last, of } from ${JSON.stringify(import.meta.resolve("rxjs"))};
    import { flow, iterate, spectrum, sumOverRanks, thisRank, timeAdvance } from ${internal("index")};
    import { PlaneWindow } from ${internal("numerics/flow/engine/window")};
    import { releaseWorkspace, Workspace } from ${internal("numerics/flow/engine/workspace")};
    const { rank } = thisRank();
    const { inRounds } = PlaneWindow.prototype;
    let [count, rounds] = [0, 0];
    PlaneWindow.prototype.inRounds = function (inputs, products, workOn) {
      rounds = this.rounds.length;
      return inRounds.call(this, inputs, products, (round) => { count++; ${meddle}; return workOn(round); });
    };
    const start = await firstValueFrom(flow(${JSON.stringify(options)}));
    const workspace = new Workspace(start.model, 1, ${partBytes});
    releaseWorkspace(start.model, workspace);
    const steps = timeAdvance({ cfl: 0.5, dt: 0.02, steps: 2, ...${JSON.stringify(advance)} });
    try {
      for await (const table of iterate(of(start).pipe(steps, last(), spectrum()), { threads: 1 })) {
        const energies = [...table.getChild("kinetic_energy")];
        if (rank === 0) console.log(JSON.stringify({ energies, rounds, lead: workspace.layout.window.lead, parts: workspace.parts.length }));
      }
    } catch ({ message }) {
      console.log(JSON.stringify({ message }));
    }`;
  const cwd = scratchFolder(t);
  writeFileSync(join(cwd, "program.mjs"), program);
  return startRanks(ranks, ["program.mjs"], { cwd, env: { ...process.env, ...env } }).ended.then((result) => {
    t.is(result.status, 0, result.stderr);
    return result.stdout.trim().split("\n").map(JSON.parse);
  });
}

const u = { spectrum: "exp(-k/40)", energy: 0.5 };
const FLUID = { grid: [97, 96, 96], viscosity: 0.01, random: { u } };
const LONG_FLUID = { ...FLUID, grid: [320, 96, 96] };
const TCP = { OMPI_MCA_btl: "self,tcp", OMPI_MCA_btl_tcp_if_include: "lo" };
const plane = (nx) => ({ model: "mhd", grid: [nx, 1024], viscosity: 0.01, resistivity: 0.01, random: { u, b: u } });
/** The ranks take turns to lag, for some rounds each. */
const LAG = "if ((count >> 2) % 3 === rank) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 8)";

const CASES = {
  "a fluid": [FLUID],
  "a fluid over TCP": [FLUID, { env: TCP }],
  "a workspace in parts": [FLUID, { partBytes: 2 ** 23 }],
  "a linear run": [FLUID, { advance: { linear: true, terms: [] } }],
  "convection between walls": [{ model: "convection", grid: [64, 90, 96], r: 5, random: { u, theta: u } }],
  "a plane": [plane(625)],
  "a long fluid": [LONG_FLUID, { lead: 4 }],
  "a long fluid in parts, over TCP": [LONG_FLUID, { lead: 4, partBytes: 2 ** 25, env: TCP }],
  "a long plane": [plane(1500), { lead: 2 }],
};

for (const [name, [options, settings]] of Object.entries(CASES)) {
  test(`${name} is the same while ranks lag`, async (t) => {
    const [alone] = await stepping(t, 0, options, { advance: settings?.advance });
    const [{ energies, rounds, lead, parts }] = await stepping(t, 3, options, { ...settings, meddle: LAG });
    t.true(rounds > 2, `${rounds} rounds`);
    t.is(lead, settings?.lead ?? 1);
    t.is(parts > 1, settings?.partBytes !== undefined);
    t.is(energies.length, alone.energies.length);
    const floor = 1e-14 * Math.max(...energies);
    t.true(energies.every((energy, i) => Math.abs(energy - alone.energies[i]) <= 1e-11 * energy + floor));
  });
}

const FAULTS = {
  "an error on one rank": ['if (rank === 1 && count === 2) throw new Error("no luck")', /no luck/],
  "a sum on one rank": ["if (rank === 1 && count === 2) sumOverRanks(1)", /out of step/],
  "a sum in different rounds": ["if (count === 1 + rank) sumOverRanks(1)", /in the middle of a transpose/],
};

for (const [name, [meddle, expected]] of Object.entries(FAULTS)) {
  test(`${name}, between rounds, is an error on all`, async (t) => {
    for (const options of [FLUID, LONG_FLUID]) {
      const printed = await stepping(t, 3, options, { meddle });
      t.is(printed.length, 3);
      for (const { message } of printed) t.regex(message, expected);
    }
  });
}
