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
async function runExample(t, name) {
  process.chdir(scratchFolder(t));
  t.teardown(() => process.chdir(inProject()));
  const { stream } = await loadPipeline(inProject("pipelines/examples", name));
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

test("the manual lists every example", (t) => {
  for (const name of fs.readdirSync(inProject("pipelines/examples"))) t.true(MANUAL.includes(`examples/${name}`), name);
});
