// P(k) with interlaced PCS, as whole processes, beside the program that the variable POWERI4 names.
import { readFileSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { availableCores } from "../numerics/threads/cores.js";
import { formatBytes } from "../schemas/wording.js";
import { writeGadget, writeXyz } from "../scripts/catalog-writers.js";
import { BOX, COUNT, latticePositions, shuffled } from "./catalogs.js";
import { type Cost, measure, medianSeconds, modeflow, timing } from "./measure.js";
import { report, seconds } from "./report.js";

/** PowerI4 rescales a snapshot's positions in float32. */
const AGREEMENT = 5e-6;

async function runPeer(folder: string, name: string, type: 0 | 1, grid: number): Promise<Cost | undefined> {
  const { POWERI4 } = process.env;
  if (!POWERI4) {
    report("PowerI4", "skipped: set POWERI4 to the path of its program");
    return undefined;
  }
  const entries = [name, type, "peer.dat", [grid, grid, grid], 4, true, [BOX, BOX, BOX], 1, 1, 0, 0, "unused"];
  rmSync(join(folder, "peer.dat"), { force: true });
  return measure([resolve(POWERI4)], folder, entries.map((values) => `#\n${[values].flat().join("\n")}\n`).join(""));
}

const power = (name: string, grid: number, ...flags: readonly (string | number)[]) =>
  modeflow("power", name, "--grid", grid, "--convention", "poweri4", "--out", "ours.csv", ...flags);

function monopole(folder: string, name: "ours.csv" | "peer.dat"): number[] {
  const rows = readFileSync(join(folder, name), "utf8").trim().split("\n").slice(1);
  return rows.map((row) => Number(row.trim().split(/,| +/)[name === "ours.csv" ? 3 : 2]));
}

/** A speed means nothing unless our last run found the expected spectrum. */
function requireAgreement(folder: string, expected = monopole(folder, "peer.dat")): void {
  const ours = monopole(folder, "ours.csv");
  const worst = Math.max(...expected.map((p, bin) => Math.abs(ours[bin] / p - 1)));
  if (!(worst < AGREEMENT)) throw new Error(`The spectra differ by ${worst}.`);
}

export async function powerSpeed(folder: string): Promise<void> {
  const ordered = await latticePositions();
  for (const [order, positions] of Object.entries({ ordered, shuffled: shuffled(ordered) })) {
    const snapshot = { count: COUNT, box: BOX, lengthScale: 1000, littleEndian: false, suffix: true };
    await writeGadget(join(folder, order), [positions], snapshot);
    const onThreads = (threads: number) => timing(power(order, 256, "--unit", "kpc/h", "--threads", threads), folder);
    const [one, two] = await medianSeconds(7, [onThreads(1), onThreads(2)]);
    const peer = await runPeer(folder, order, 1, 256);
    if (peer) {
      requireAgreement(folder);
      const figures = `${seconds(peer.seconds)} / ${seconds(one)}`;
      report(`${order}: PowerI4 / one thread`, figures, peer.seconds / one, { atLeast: 5 });
    }
    const target = availableCores() > 1 ? { atLeast: 1.5 } : undefined;
    report(`${order}: one thread / two`, `${seconds(one)} / ${seconds(two)}`, one / two, target);
  }
}

/** On xyz files, which PowerI4 streams too. */
export async function powerMemory(folder: string): Promise<void> {
  const positions = await latticePositions();
  const ours = (name: string, grid: number, ...flags: string[]) =>
    measure(power(name, grid, "--box", BOX, ...flags), folder);
  const compare = (what: string, a: Cost, b: Cost, atMost: number) =>
    report(what, `${formatBytes(a.bytes)} / ${formatBytes(b.bytes)}`, a.bytes / b.bytes, { atMost });

  await writeXyz(join(folder, "once.xyz"), [positions]);
  const once = await ours("once.xyz", 512);
  const peer = await runPeer(folder, "once.xyz", 0, 512);
  if (peer) {
    requireAgreement(folder);
    compare("512³: Modeflow / PowerI4", once, peer, 1.5);
    const figures = `${seconds(peer.seconds)} / ${seconds(once.seconds)}`;
    report("512³, time: PowerI4 / all threads", figures, peer.seconds / once.seconds);
  }
  await writeXyz(join(folder, "tenfold.xyz"), new Array(10).fill(positions));
  compare("512³: ten times the particles / once", await ours("tenfold.xyz", 512), once, 1.05);
  const largeScales = monopole(folder, "ours.csv").slice(0, 64);
  const large = await ours("once.xyz", 1024, "--no-interlace");
  requireAgreement(folder, largeScales);
  report("1024³ without interlacing", `${formatBytes(large.bytes)} in ${seconds(large.seconds)}`);
}
