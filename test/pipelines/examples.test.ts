import fs from "node:fs";
import { join } from "node:path";
import test from "ava";
import { run } from "../../index.js";
import { loadPipeline } from "../../pipelines/file/load.js";
import { polars } from "../support/readers.js";
import { inProject, scratchFolder } from "../support/scratch.js";

const MANUAL = ["pipeline-files", "flows"]
  .map((page) => fs.readFileSync(inProject(`docs/${page}.md`), "utf8"))
  .join("");

/** Runs an example in an empty folder, and gives a reader of the columns that it wrote. */
async function runExample(t, name, settings = {}) {
  process.chdir(scratchFolder(t));
  t.teardown(() => process.chdir(inProject()));
  const { stream } = await loadPipeline(inProject("pipelines/examples", name), new Map(Object.entries(settings)));
  await run(stream, { threads: 1, onMessage: ({ level, text }) => t.not(level, "warning", text) });
  return (file) => polars(join(process.cwd(), "out", file)).toObject();
}

test.serial("power.yaml measures the sample up to the Nyquist frequency", async (t) => {
  const { k, p0 } = (await runExample(t, "power.yaml"))("power_32.parquet");
  t.is(Math.round(k.at(-1) / k[0]), 16);
  t.true(p0.every((power) => power > 0));
});

test.serial("redshift-space.yaml gives Kaiser's quadrupole", async (t) => {
  const { p0, p2, modes } = (await runExample(t, "redshift-space.yaml"))("multipoles.csv");
  const sum = (term) => modes.reduce((total, _, i) => total + term(i), 0);
  const count = sum((i) => modes[i]);
  const ratio = sum((i) => (modes[i] * p2[i]) / p0[i]) / count;
  // A mode's 5 L₂(μ) |δ|² / P₀ has a variance of about 8.
  t.true(Math.abs(ratio - 0.585) < 3 * Math.sqrt(8 / count), `${ratio} from ${count} modes`);
});

test.serial("interlacing.yaml shows interlacing ten times nearer to direct summation", async (t) => {
  const read = await runExample(t, "interlacing.yaml");
  const exact = read("direct.csv").p0.slice(0, -1);
  const errorOf = (file) => Math.max(...exact.map((power, i) => Math.abs(read(file).p0[i] / power - 1)));
  t.true(
    errorOf("interlaced.csv") < errorOf("plain.csv") / 10,
    `${errorOf("interlaced.csv")}, ${errorOf("plain.csv")}`,
  );
});

const mean = (values) => values.reduce((total, value) => total + value) / values.length;

test.serial("taylor-green.yaml loses the energy that it dissipates", async (t) => {
  const read = await runExample(t, "taylor-green.yaml", { n: "16", re: "50", until: "4" });
  const { kinetic_energy: energy, kinetic_dissipation: dissipation } = read("taylor-green/globals.parquet");
  const dissipated = 4 * mean(dissipation.slice(1).map((value, i) => (value + dissipation[i]) / 2));
  t.is(energy[0], 0.125);
  t.true(Math.abs(energy[0] - energy.at(-1) - dissipated) < 1e-5);
  t.is(fs.readdirSync("out/taylor-green/checkpoints").filter((name) => name.endsWith(".arrow")).length, 2);
});

test.serial("forced-turbulence.yaml comes to dissipate what it injects", async (t) => {
  const read = await runExample(t, "forced-turbulence.yaml", { n: "16", until: "40" });
  const { time, injected_power, kinetic_dissipation } = read("forced-turbulence/globals.parquet");
  t.true(injected_power.every((power) => Math.abs(power - 0.1) < 1e-14));
  t.true(Math.abs(mean(kinetic_dissipation.filter((_, i) => time[i] > 10)) - 0.1) < 0.01);
});

test.serial("orszag-tang.yaml hands kinetic energy to the magnetic field", async (t) => {
  const { kinetic_energy, magnetic_energy } = (await runExample(t, "orszag-tang.yaml", { n: "64", until: "1.5" }))(
    "orszag-tang/globals.parquet",
  );
  t.deepEqual([kinetic_energy[0], magnetic_energy[0]], [0.5, 0.5]);
  t.true(magnetic_energy.at(-1) > 0.5 && kinetic_energy.at(-1) < 0.4);
});

test.serial("convection.yaml reaches the report's Nusselt number, 4.24353 without dealiasing", async (t) => {
  const { nusselt } = (await runExample(t, "convection.yaml"))("convection/globals.csv");
  t.true(Math.abs(nusselt.at(-1) - 4.24353) < 1e-3);
});

test.serial("rotation.yaml's own term turns an inertial wave at 2Ω kz/|K|", async (t) => {
  const { time, field, re } = (await runExample(t, "rotation.yaml"))("rotation/modes.csv");
  const exact = {
    ux: (angle) => Math.sin(angle) / Math.SQRT2,
    uy: Math.cos,
    uz: (angle) => -Math.sin(angle) / Math.SQRT2,
  };
  t.is(re.length, 33);
  for (const [i, value] of re.entries()) t.true(Math.abs(value - exact[field[i]](3 * Math.SQRT2 * time[i])) < 1e-7);
});

test("the manual lists every example", (t) => {
  for (const name of fs.readdirSync(inProject("pipelines/examples"))) t.true(MANUAL.includes(`examples/${name}`), name);
});
