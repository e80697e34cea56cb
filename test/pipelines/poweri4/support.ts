import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runPowerI4 } from "../../../pipelines/poweri4/run.js";
import { iniText, writeCatalogs } from "../../support/poweri4.js";
import { scratchFolder } from "../../support/scratch.js";

/** Makes a folder with the catalogs the working directory, so the tests that use it are serial. */
export async function enterWorkspace(t) {
  const [before, folder] = [process.cwd(), scratchFolder(t)];
  process.chdir(folder);
  t.teardown(() => process.chdir(before));
  await writeCatalogs(folder);
  writeFileSync(join(folder, "p.ini"), "");
  const original = readdirSync(folder);
  return { folder, newFiles: () => readdirSync(folder).filter((name) => !original.includes(name)) };
}

/** Runs with some entries changed, and gives the messages. */
export async function runWith(changes, options = {}) {
  const messages = [];
  writeFileSync("p.ini", iniText(changes));
  const onMessage = ({ text }) => messages.push(text);
  await runPowerI4("p.ini", { threads: 1, onMessage, ...options });
  return messages;
}

export const readRows = (path) =>
  readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/).map(Number));

/** The doubles of a density file's second record. */
export function readModes(path) {
  const bytes = readFileSync(path);
  return Array.from({ length: (bytes.length - 68) / 8 }, (_, i) => bytes.readDoubleLE(64 + 8 * i));
}

/** Rows of k, mean k, multipoles and modes. P2 and P4 may pass through zero, so they are measured against P0. */
export function assertRows(t, found, expected, tolerance, label) {
  const widths = (rows) => rows.map((row) => row.length);
  t.deepEqual(widths(found), widths(expected), label);
  expected.forEach((row, i) => {
    t.is(found[i].at(-1), row.at(-1), `${label}: modes of row ${i}`);
    row.slice(0, -1).forEach((value, j) => {
      const scale = Math.max(Math.abs(value), j > 2 ? row[2] : 0);
      t.true(Math.abs(found[i][j] - value) <= tolerance * scale, `${label}: ${found[i][j]} is not ${value}`);
    });
  });
}

export function assertModes(t, found, expected, label) {
  t.is(found.length, expected.length, label);
  const rms = Math.hypot(...expected) / Math.sqrt(expected.length / 2);
  const worst = Math.max(...expected.map((value, i) => Math.abs(found[i] - value))) / rms;
  t.true(worst < 1e-11, `${label}: off by ${worst} of the rms`);
}
