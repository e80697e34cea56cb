// RK4 steps of the Taylor-Green vortex, beside the C program in this folder.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { last, tap } from "rxjs";
import { flow, globals, iterate, timeAdvance } from "../index.js";
import { formatBytes } from "../schemas/wording.js";
import { type Cost, measure, median, modeflow } from "./measure.js";
import { report, seconds } from "./report.js";

const STEPS = 12;
const DT = 0.01;
const vortex = (n: number) => ({ grid: n, viscosity: 1 / 1600, preset: "taylor-green" as const });

function buildPeer(folder: string): string | undefined {
  const source = fileURLToPath(new URL("../../bench/ns3d_fftw.c", import.meta.url));
  const program = join(folder, "ns3d_fftw");
  try {
    execFileSync("gcc", ["-O3", "-march=native", "-fopenmp", source, "-o", program, "-lfftw3_omp", "-lfftw3", "-lm"]);
    return program;
  } catch {
    report("C with FFTW", "skipped: it needs gcc and FFTW's headers");
    return undefined;
  }
}

/** The mean time from one emitted frame to the next, without the first two steps, and the last frame's energy. */
async function ourSteps(n: number, threads: number) {
  const times: number[] = [];
  const tables = flow(vortex(n)).pipe(
    timeAdvance({ dt: DT, steps: STEPS }),
    tap(() => times.push(performance.now() / 1000)),
    last(),
    globals(),
  );
  let kineticEnergy = Number.NaN;
  for await (const table of iterate(tables, { threads })) kineticEnergy = table.getChild("kinetic_energy")?.get(0);
  return { secondsPerStep: (times[STEPS] - times[2]) / (STEPS - 2), kineticEnergy };
}

export async function flowSpeed(folder: string): Promise<void> {
  const peer = buildPeer(folder);
  const n = 128;
  for (const threads of [1, 2]) {
    const [ours, theirs]: number[][] = [[], []];
    for (let round = 0; round < 3; round++) {
      const found = await ourSteps(n, threads);
      ours.push(found.secondsPerStep);
      if (!peer) continue;
      const expected = JSON.parse(execFileSync(peer, [n, STEPS, threads].map(String), { encoding: "utf8" }));
      if (!(Math.abs(found.kineticEnergy / expected.kineticEnergy - 1) < 1e-12))
        throw new Error("The energies differ.");
      theirs.push(expected.secondsPerStep);
    }
    const what = `${n}³, ${threads === 1 ? "one thread" : "two threads"}`;
    const [our, their] = [median(ours), median(theirs)];
    if (peer) report(`${what}: C / Modeflow`, `${seconds(their)} / ${seconds(our)}`, their / our, { atLeast: 1.25 });
    else report(what, seconds(our));
  }
}

/** A sink that takes longer over a frame than a step does. */
const SLOW_SINK = `import { mapAsync } from ${JSON.stringify(new URL("../index.js", import.meta.url).href)};
export default () => mapAsync((frame) => new Promise((done) => setTimeout(done, 100, frame)));`;

function runFile(folder: string, pipeline: readonly unknown[]): Promise<Cost> {
  writeFileSync(join(folder, "run.json"), JSON.stringify({ pipeline }));
  return measure(modeflow("run", "run.json", "--overwrite"), folder);
}

export async function flowMemory(folder: string): Promise<void> {
  const outputs = [
    ["globals", { write: "globals.parquet" }],
    [{ every: { iterations: 4 } }, "spectrum", { write: "spectrum.parquet" }],
    [{ checkpoint: { path: "checkpoints", every: { iterations: 4 }, keep: 1 } }],
  ];
  const large = await runFile(folder, [
    { flow: vortex(256) },
    { timeAdvance: { dt: DT / 2, steps: 8 } },
    { branch: outputs },
  ]);
  report("256³ with its outputs, in N³ doubles", formatBytes(large.bytes), large.bytes / (8 * 256 ** 3), {
    atMost: 10,
  });

  writeFileSync(join(folder, "slow.mjs"), SLOW_SINK);
  const slowRun = (steps: number) =>
    runFile(folder, [
      { flow: vortex(64) },
      { timeAdvance: { dt: DT, steps } },
      { use: "slow.mjs" },
      "globals",
      { write: "slow.csv" },
    ]);
  const [short, long] = [await slowRun(60), await slowRun(600)];
  report(
    "64³ with a slow sink: 600 steps / 60",
    `${formatBytes(long.bytes)} / ${formatBytes(short.bytes)}`,
    long.bytes / short.bytes,
    { atMost: 1.15 },
  );
}
