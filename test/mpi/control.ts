import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { assertSameOnRanks, assertSameRows, modeflowOn, rowsIn, runOn, startRanks } from "../support/mpi.js";
import { inProject, scratchFolder } from "../support/scratch.js";

const flow = { grid: 16, viscosity: 0.01, preset: "taylor-green" };
const simulation = (steps, ...middle) => [
  { flow },
  { timeAdvance: { dt: 0.01, steps } },
  ...middle,
  { checkpoint: { path: "saved", every: { iterations: 4 } } },
  "globals",
  { write: "globals.jsonl" },
];

/** A step that runs `code` on each frame, in a folder that has the pipeline. */
function withOperator(t, code, pipelineOf) {
  const cwd = scratchFolder(t);
  const source = `import { mapAsync, sumOverRanks, thisRank } from ${JSON.stringify(inProject("dist/index.js"))};
    import { existsSync, writeFileSync } from "node:fs";
    export default () => mapAsync((frame) => { const { rank } = thisRank(); ${code}; return frame; });`;
  writeFileSync(join(cwd, "mine.mjs"), source);
  writeFileSync(join(cwd, "pipeline.yaml"), JSON.stringify({ pipeline: pipelineOf({ use: "mine.mjs" }) }));
  return cwd;
}

const RUN = ["run", "pipeline.yaml", "--quiet"];
const messagesIn = (stderr) => stderr.match(/^modeflow: .*/gm) ?? [];

test("a killed rank ends the job, and the run resumes on another number of ranks", async (t) => {
  const kill =
    'if (rank === 1 && frame.iteration === 10 && !existsSync("once")) writeFileSync("once", ""), process.kill(process.pid, "SIGKILL")';
  const cwd = withOperator(t, kill, (use) => simulation(14, use));
  const { status } = await modeflowOn(3, RUN, { cwd });
  t.true(typeof status === "number" && status > 0);
  t.false(existsSync(join(cwd, "globals.jsonl")));
  t.is(
    readdirSync(join(cwd, "saved"))
      .filter((name) => name.endsWith(".arrow"))
      .at(-1),
    "checkpoint-000000008.arrow",
  );
  const resumed = await modeflowOn(2, [...RUN, "--resume"], { cwd });
  t.is(resumed.status, 0, resumed.stderr);
  const alone = scratchFolder(t);
  await runOn(t, 0, alone, simulation(14));
  assertSameRows(t, rowsIn(cwd, "globals.jsonl"), rowsIn(alone, "globals.jsonl"), "globals");
});

const FAULTS = {
  "an error on one rank": [
    'if (rank === 2 && frame.iteration === 5) throw new Error("no luck")',
    /^modeflow: mine.mjs:3 failed: no luck/,
    1,
  ],
  "a sum that one rank leaves out": ["if (rank !== 1) sumOverRanks(1)", /out of step/, 1],
  "asking for different fields": [
    'frame.localGrid(rank === 1 ? "uz" : "ux")',
    /rank 0 is at "localGrid\("ux"\), iteration 0, time 0", and rank 1 at "localGrid\("uz"\)/,
    1,
  ],
  "a frame that one rank swaps for an earlier one": [
    "globalThis.first ??= frame; if (rank === 2 && frame.iteration === 3) return globalThis.first",
    /rank 0 is at "checkpoint, iteration 3, time 0.03", and rank 2 at "checkpoint, iteration 0, time 0"/,
    1,
  ],
  "asking for a whole grid": ['frame.grid("ux")', /frame.grid gives a whole field/, 2],
};

for (const [name, [code, message, expected]] of Object.entries(FAULTS)) {
  test(`${name} ends the job with one message`, async (t) => {
    const cwd = withOperator(t, code, (use) => simulation(9, use));
    const { status, stderr } = await modeflowOn(3, RUN, { cwd });
    t.is(status, expected);
    t.is(messagesIn(stderr).length, 1, stderr);
    t.regex(stderr, message);
    t.false(existsSync(join(cwd, "globals.jsonl")));
  });
}

test("a signal to one rank stops all at one step, which is saved", async (t) => {
  const signal = 'if (rank === 1 && frame.iteration === 5) process.kill(process.pid, "SIGUSR2")';
  const cwd = withOperator(t, signal, (use) => simulation(1e6, use));
  const { status, stderr } = await modeflowOn(3, RUN, { cwd });
  t.is(status, 140, stderr);
  t.is(stderr.match(/stopping on SIGUSR2, so the results are incomplete/g)?.length, 1, stderr);
  const last = rowsIn(cwd, "globals.jsonl").at(-1).iteration;
  t.true(existsSync(join(cwd, "saved", `checkpoint-${`${last}`.padStart(9, "0")}.arrow`)));
});

test("a launcher's signal after a failure changes neither the message nor the status", async (t) => {
  const late = `if (frame.iteration === 1) {
    setTimeout(() => process.kill(process.pid, "SIGTERM"), 1000);
    setTimeout(() => {}, 5000);
    throw new Error("no luck");
  }`;
  const { status, stderr } = await modeflowOn(2, RUN, { cwd: withOperator(t, late, (use) => simulation(2, use)) });
  t.is(status, 1, stderr);
  t.is(messagesIn(stderr).length, 1, stderr);
});

test("a job is refused if the ranks of one machine need too much memory together", async (t) => {
  const cwd = scratchFolder(t);
  // Every rank believes in 120 MiB, and a whole mesh takes 130.
  const little = `import os from "node:os";
    import { syncBuiltinESMExports } from "node:module";
    os.freemem = () => 120 * 2 ** 20;
    syncBuiltinESMExports();`;
  writeFileSync(join(cwd, "little.mjs"), little);
  const env = { ...process.env, NODE_OPTIONS: "--import=./little.mjs" };
  const pipeline = [{ gaussianField: { grid: 256, power: 1 } }];
  writeFileSync(join(cwd, "pipeline.yaml"), JSON.stringify({ pipeline }));
  const power = ["power", inProject("data/sample_snapshot"), "--unit=kpc/h", "--grid=256", "--no-interlace"];
  for (const words of [["check", "pipeline.yaml"], power]) {
    const { status, stdout, stderr } = await modeflowOn(3, words, { cwd, env });
    t.true(status > 0);
    t.is(stdout, "");
    t.is(messagesIn(stderr).length, 1, stderr);
    t.regex(stderr, /needs \d+ MiB of memory for the 3 ranks on .*, but only 120 MiB/);
  }
  // A program has no forecast.
  const sources = [
    "gaussianField({ grid: [4096, 4096], power: 1 })",
    'mockCatalog({ kind: "zeldovich", count: 180 ** 3 })',
    'mockCatalog({ kind: "lognormal", count: 1000, grid: 160 })',
  ];
  const program = `import { gaussianField, mockCatalog, run, thisRank } from ${JSON.stringify(inProject("dist/index.js"))};
    for (const source of [${sources}])
      await run(source).catch(({ message }) => thisRank().rank === 0 && console.log(message));`;
  writeFileSync(join(cwd, "program.mjs"), program);
  const { stdout, stderr } = await startRanks(3, ["program.mjs"], { cwd, env }).ended;
  t.is(stdout.match(/MiB of memory for the 3 ranks on/g)?.length, sources.length, stdout + stderr);
});

test("limits and cadences of wall time are decided together", async (t) => {
  const cwd = scratchFolder(t);
  const pipeline = [
    { flow },
    { timeAdvance: { dt: 0.001, wallTime: 2 } },
    { every: { wallTime: 0.01 } },
    "spectrum",
    { write: "s.jsonl" },
  ];
  await runOn(t, 3, cwd, pipeline);
  t.true(new Set(rowsIn(cwd, "s.jsonl").map(({ iteration }) => iteration)).size > 1);
});

test("a checkpoint that is damaged in another rank's part is set aside", async (t) => {
  const cwd = scratchFolder(t);
  await runOn(t, 3, cwd, simulation(8));
  const path = join(cwd, "saved", "checkpoint-000000008.arrow");
  const bytes = readFileSync(path);
  bytes[Math.floor(0.8 * bytes.length)] ^= 1;
  writeFileSync(path, bytes);
  const { stderr } = await runOn(t, 3, cwd, simulation(10), ["--resume"]);
  t.regex(stderr, /is set aside as .*damaged, and saved.checkpoint-000000004/);
  t.is(rowsIn(cwd, "globals.jsonl").length, 11);
});

test("a launcher without a usable library is refused, and nothing runs", async (t) => {
  const cwd = withOperator(t, "", (use) => simulation(1, use));
  const { status, stderr } = await modeflowOn(2, RUN, { cwd, env: { ...process.env, MODEFLOW_MPI: "libnone.so" } });
  t.is(status, 1);
  t.is(messagesIn(stderr).length, 1, stderr);
  t.regex(stderr, /no MPI library can be used/);
  t.false(existsSync(join(cwd, "saved")));
});

test("a user's own term works on slabs", async (t) => {
  const coriolis = { use: { module: inProject("pipelines/examples/coriolis.mjs"), options: { omega: 3 } } };
  const pipeline = [
    { flow },
    { timeAdvance: { dt: 0.01, steps: 3, terms: ["nonlinearTerm", coriolis] } },
    "spectrum",
    { write: "s.jsonl" },
  ];
  await assertSameOnRanks(t, pipeline, ["s.jsonl"], { ranks: [3] });
});

test("the manual's program gives the same on any number of ranks", async (t) => {
  const [, program] = /```js\n(.*?)```/s.exec(readFileSync(inProject("docs/cluster.md"), "utf8"));
  for (const ranks of [0, 3]) {
    const { stdout, stderr } = await startRanks(ranks, ["--input-type=module", "-e", program], { cwd: inProject() })
      .ended;
    t.is(stdout, "mean of ux⁴: 0.0527, largest ux: 1.0000\n", stderr);
  }
});

test("particles that a user's source gives to every rank are refused", async (t) => {
  const cwd = withOperator(t, "", () => [{ use: "source.mjs" }, { massAssignment: { grid: 4 } }]);
  const source = `import { of } from ${JSON.stringify(import.meta.resolve("rxjs"))};
    const x = Float64Array.of(0.1, 0.7);
    export default () => of({ count: 2, x, y: x, z: x, column() {}, catalog: { name: "mine", box: [1, 1, 1], time: 0 } });`;
  writeFileSync(join(cwd, "source.mjs"), source);
  t.is((await modeflowOn(0, RUN, { cwd })).status, 0);
  t.regex((await modeflowOn(2, RUN, { cwd })).stderr, /several ranks have the same particles of mine/);
});

test("a message beyond MPI's counts is refused on all ranks", async (t) => {
  const program = `import { currentWorld } from ${JSON.stringify(import.meta.resolve("../../numerics/ranks/world.js"))};
    const { mpi } = currentWorld();
    const broadcast = () => mpi.broadcast(mpi.rank === 0 ? Buffer.allocUnsafeSlow(2 ** 31) : undefined, 0);
    for (const share of [() => mpi.gather(Buffer.allocUnsafeSlow(2 ** 30)), broadcast]) {
      try { share(); } catch (error) { console.log(error.message); }
    }`;
  const { status, stdout, stderr } = await startRanks(2, ["--input-type=module", "-e", program]).ended;
  t.is(status, 0, stderr);
  t.is(stdout.match(/2,147,483,648 items/g).length, 4);
});

test("the library stays loaded when koffi lets go of it", async (t) => {
  const program = `import { readFileSync } from "node:fs";
    import { setTimeout } from "node:timers/promises";
    import { detectLauncher } from ${JSON.stringify(import.meta.resolve("../../numerics/ranks/launcher.js"))};
    import { loadLibrary } from ${JSON.stringify(import.meta.resolve("../../numerics/ranks/library.js"))};
    (() => void loadLibrary(detectLauncher()))();
    for (let i = 0; i < 4; i++) await setTimeout(10, gc());
    console.log(String(readFileSync("/proc/self/maps", "utf8").includes("libmpi")));`;
  const { stdout, stderr } = await startRanks(2, ["--expose-gc", "--input-type=module", "-e", program]).ended;
  t.deepEqual(stdout.match(/true|false/g), ["true", "true"], stderr);
});

test("a rank whose heap cannot grow loses no page of it to UCX", async (t) => {
  const cwd = scratchFolder(t);
  const program = `import { createRequire } from "node:module";
    import { sumOverRanks } from ${JSON.stringify(inProject("dist/index.js"))};
    const libc = createRequire(${JSON.stringify(inProject("package.json"))})("koffi").load(null);
    const sbrk = libc.func("intptr_t sbrk(intptr_t)");
    const mmap = libc.func("intptr_t mmap(intptr_t, size_t, int, int, int, long)");
    const PRIVATE_ANONYMOUS_FIXED_NOREPLACE = 0x100022;
    const end = sbrk(0);
    mmap(end, 1, 0, PRIVATE_ANONYMOUS_FIXED_NOREPLACE, -1, 0);
    console.log(sumOverRanks([1, end - sbrk(0)]).join());`;
  writeFileSync(join(cwd, "blocked.mjs"), program);
  // Debian's Open MPI leaves UCX out unless told otherwise.
  const env = { ...process.env, OMPI_MCA_pml: "^cm" };
  const { status, stdout, stderr } = await startRanks(2, ["blocked.mjs"], { cwd, env }).ended;
  t.is(status, 0, stderr);
  t.is(stdout, "2,0\n2,0\n");
});
