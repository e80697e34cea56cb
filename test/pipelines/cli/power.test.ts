import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { join } from "node:path";
import test from "ava";
import { firstValueFrom } from "rxjs";
import { binning, fft, massAssignment, readCatalog, redshiftSpace, windowCorrection } from "../../../index.js";
import { flags } from "../../../pipelines/cli/commands/power.js";
import { writeGadget } from "../../../scripts/catalog-writers.js";
import { COMMAND, modeflow } from "../../support/command.js";
import { inProject, scratchFolder } from "../../support/scratch.js";
import { posixTest } from "../../support/systems.js";

/** A folder with the snapshots "one", of a single particle in a box of 10, and "010", of 200 in a box of 1000. */
async function snapshots(t) {
  const cwd = scratchFolder(t);
  const column = (step) => Float64Array.from({ length: 200 }, (_, i) => (i * i * step) % 1000);
  const many = { x: column(7.3), y: column(11.9), z: column(3.7), vx: column(0.11), vy: column(0.07) };
  await writeGadget(join(cwd, "010"), [many], { count: 200, box: 1000 });
  await writeGadget(join(cwd, "one"), [{ x: [1], y: [2], z: [3] }], { count: 1, box: 10 });
  return { cwd, power: (line) => modeflow(["power", ...line.split(" ")], { cwd }) };
}

function printedRows(text) {
  const [[, ...names], ...rows] = text
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/));
  return rows.map((cells) => Object.fromEntries(names.map((name, i) => [name, Number(cells[i])])));
}

test("one particle has the volume of the box as its power in every bin", async (t) => {
  const { status, stdout, stderr } = await (await snapshots(t)).power("one --grid 8 --scheme direct --quiet");
  t.deepEqual([status, stderr], [0, ""]);
  const rows = printedRows(stdout);
  t.true(rows.length >= 3);
  for (const { p0 } of rows) t.true(Math.abs(p0 / 1000 - 1) < 1e-13, `${p0}`);
});

test("every flag reaches its stage, and every digit is printed", async (t) => {
  const { cwd, power } = await snapshots(t);
  const { stdout } = await power(
    "010 --format gadget --types 1 --unit kpc/h --box 1000 --redshift-space --axis y --grid 12,8,10 --scheme TSC " +
      "--no-interlace --engine fft.js --width 1/2 --first 1.5 --multipoles 0,4 --convention poweri4 --threads 2",
  );
  const table = await firstValueFrom(
    readCatalog({ path: join(cwd, "010"), unit: "kpc/h" }).pipe(
      redshiftSpace({ axis: "y" }),
      massAssignment({ grid: [12, 8, 10], scheme: "tsc", interlace: false }),
      fft({ engine: "fft.js" }),
      windowCorrection(),
      binning({ width: 0.5, first: 1.5, multipoles: [0, 4], axis: "y", convention: "poweri4" }),
    ),
  );
  t.deepEqual(
    printedRows(stdout),
    table.toArray().map((row) => row.toJSON()),
  );
});

test("--cross of a catalog with a shifted copy has the phase of the shift", async (t) => {
  const { cwd, power } = await snapshots(t);
  await writeGadget(join(cwd, "other"), [{ x: [6], y: [2], z: [3] }], { count: 1, box: 10 });
  const [row] = printedRows((await power("one --cross other --grid 8 --scheme direct --edges 0.6,0.7")).stdout);
  // Half a box along x: the three fundamental modes give −V, V and V.
  t.true(Math.abs(row.p0 - 1000 / 3) < 1e-10, `${row.p0}`);
  t.is(row.shot_noise, 0);
});

test("--cross with unequal numbers of catalogs is refused before any row, and a snapshot's parts count as one", async (t) => {
  const { cwd, power } = await snapshots(t);
  await writeGadget(join(cwd, "split"), [{ x: [1, 2], y: [2, 2], z: [3, 3] }], { count: 2, box: 10, files: 2 });
  const { status, stdout, stderr } = await power("one one --cross split.0 --cross split.1 --grid 8");
  t.deepEqual([status, stdout], [2, ""]);
  t.regex(stderr, /--cross names 1 catalog, to be paired with 2\./);
});

test("--out takes the tables of all catalogs, and nothing is printed", async (t) => {
  const { cwd, power } = await snapshots(t);
  const { status, stdout } = await power("one 010 --grid 8 --out out/p.jsonl");
  t.deepEqual([status, stdout], [0, ""]);
  const lines = fs.readFileSync(join(cwd, "out/p.jsonl"), "utf8").trim().split("\n");
  t.deepEqual([...new Set(lines.map((line) => JSON.parse(line).source))], ["one", "010"]);
});

for (const [line, expected, message] of [
  ["onee --grid 8 --out p.csv", 1, /onee does not exist.*\n.*mean "one"/],
  ["one --grid 16384 --out p.csv", 2, /^modeflow: massAssignment: .* memory/],
  ["one --grid 384 --width 500", 2, /^modeflow: binning: a width of 500 gives no bins/],
  ["one --grid 8 --first 100", 2, /^modeflow: binning: no mode/],
  ["010 --redshift-space", 2, /^modeflow: redshiftSpace: the unit of length/],
  ["one --box 1e300", 2, /--box is 1e\+300.\n.*1e-90 to 1e90/],
  ["one --grid 8 --out p.txt", 2, /--out is "p.txt"/],
]) {
  test(`"power ${line}" exits with ${expected} and leaves nothing`, async (t) => {
    const { cwd, power } = await snapshots(t);
    const { status, stdout, stderr } = await power(line);
    t.deepEqual([status, stdout, fs.readdirSync(cwd).sort()], [expected, "", ["010", "one"]]);
    t.regex(stderr, message);
  });
}

posixTest("--out may not be an input, by any name", async (t) => {
  const { cwd, power } = await snapshots(t);
  fs.renameSync(join(cwd, "one"), join(cwd, "snap.csv"));
  fs.symlinkSync("snap.csv", join(cwd, "link.csv"));
  const before = fs.readFileSync(join(cwd, "snap.csv"));
  for (const line of ["snap.csv -o snap.csv", "010 s*.csv -o ./snap.csv", "snap.csv -o link.csv"]) {
    const { status, stderr } = await power(`${line} --grid 8`);
    t.is(status, 2);
    t.regex(stderr, /csv is also an input/);
  }
  t.deepEqual(fs.readFileSync(join(cwd, "snap.csv")), before);
});

test("a reader that has gone ends the command in silence", async (t) => {
  const { cwd } = await snapshots(t);
  const child = spawn(process.execPath, [COMMAND, "power", "one", "--grid=8", "--quiet"], { cwd });
  child.stdout.destroy();
  child.stderr.on("data", (text) => t.fail(String(text)));
  t.deepEqual(await once(child, "close"), [0, null]);
});

test("the help and the manual name every flag", async (t) => {
  const { stdout } = await modeflow(["power", "--help"]);
  const manual = fs.readFileSync(inProject("docs/command-line.md"), "utf8");
  for (const name of Object.keys(flags)) {
    t.true(stdout.includes(`--${name}`), name);
    t.regex(manual, new RegExp(`\`--(no-)?${name}\\b`));
  }
});

test("--columns chooses a table's columns, by name or by number", async (t) => {
  const cwd = scratchFolder(t);
  fs.writeFileSync(join(cwd, "h.csv"), "a,b,c,m\n1,2,3,1\n2,2,2,3\n");
  const call = ["power", "h.csv", "--box", "4", "--grid", "4", "--columns", "x=a,y=1", "--columns", "z=c,weight=m"];
  // The shot noise, 4³ (1 + 9) / 4², ends each row.
  t.regex((await modeflow(call, { cwd })).stdout, / 40\n$/);
});
