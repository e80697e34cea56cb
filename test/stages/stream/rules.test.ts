// The six rules of docs/streams.md.
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import test from "ava";
import { concat, filter, lastValueFrom, map, merge, share, take, tap, toArray } from "rxjs";
import * as library from "../../../index.js";
import {
  binning,
  branch,
  fft,
  iterate,
  ModeflowError,
  mapAsync,
  massAssignment,
  mockCatalog,
  run,
  UsageError,
  windowCorrection,
} from "../../../index.js";
import { deviation } from "../../support/brute-force.js";
import { node } from "../../support/command.js";
import { collect, columnsOf, measure } from "../../support/estimator.js";
import { inProject } from "../../support/scratch.js";

const mock = (seed = 1, count = 2000) => mockCatalog({ count, seed });
const endless = mockCatalog({ count: 2 ** 50 });

/** Runs a program that has the library as `m` and RxJS as `rx`. */
const program = (code) =>
  node(
    [
      "--input-type=module",
      "-e",
      `import * as m from "${pathToFileURL(inProject("dist/index.js"))}"; import * as rx from "rxjs"; ${code}`,
    ],
    { cwd: inProject() },
  );

test.serial("1: stages are cold, and plain operators work between any two", async (t) => {
  let chunks = 0;
  const tables = concat(mock(1), mock(2), mock(3), mock(4)).pipe(
    tap(() => chunks++),
    map((chunk) => ({ ...chunk, weight: chunk.x.map(() => 2) })),
    massAssignment({ grid: 8 }),
    filter((_, index) => index > 0),
    fft(),
    share(),
    windowCorrection(),
    binning(),
    take(1),
    map(columnsOf),
  );
  t.is(chunks, 0);
  const expected = await measure(mock(2), { grid: 8 });
  t.deepEqual(await lastValueFrom(tables), expected);
  const once = chunks;
  t.deepEqual(await lastValueFrom(tables), expected);
  t.is(chunks, 2 * once);
});

test.serial("1: a shared source is read once for all its branches", async (t) => {
  let chunks = 0;
  const shared = mock(1, 300_000).pipe(
    tap(() => chunks++),
    share(),
  );
  const frames = await collect(merge(...[4, 6].map((grid) => shared.pipe(massAssignment({ grid })))));
  t.deepEqual(frames.map(({ shape }) => shape[0]).sort(), [4, 6]);
  t.is(chunks, (await collect(mock(1, 300_000))).length);
});

test.serial("2: an emitted value keeps its value, whatever later stages do", async (t) => {
  for (const interlace of [false, true]) {
    const seen = [];
    const note = tap((frame) => seen.push([frame, frame.grid("density")]));
    const frames = concat(mock(1), mock(2)).pipe(massAssignment({ grid: 8, interlace }), note, fft(), note);
    await run(frames.pipe(windowCorrection(), note, fft({ inverse: true }), note, binning(), toArray()));
    t.is(seen.length, 8);
    for (const [frame, before] of seen) t.true(deviation(frame.grid("density"), before) < 1e-14);
    t.true(deviation(seen[0][1], seen[4][1]) > 0.1, "two catalogs differ");
    t.true(deviation(seen[1][1], seen[2][1]) > 0.1, "the correction changes the field");
  }
  const copies = [];
  const chunks = await collect(mock(1, 300_000).pipe(tap(({ x }) => copies.push(x.slice()))));
  for (const [i, { x }] of chunks.entries()) t.is(deviation(x, copies[i]), 0);
});

test.serial("3: a source waits for mapAsync, for iterate and for a branch", async (t) => {
  let [made, used, lead] = [0, 0, 0];
  const source = endless.pipe(
    tap(() => {
      lead = Math.max(lead, ++made - used);
    }),
    map(({ count }) => count),
    share(),
    take(4),
  );
  const use = async () => {
    await sleep(60);
    used++;
  };
  await run(source.pipe(mapAsync(use)));
  for await (const _ of iterate(source)) await use();
  await run(source.pipe(branch([[map((count) => count), mapAsync(use)]])));
  t.deepEqual([made, used, lead], [12, 12, 1]);
});

test.serial("3: memory does not grow with the number of catalogs", async (t) => {
  // Keeping the 40 pairs of meshes would take 640 MiB.
  const { stdout, stderr } = await program(`
    const catalogs = rx.concat(...Array.from({ length: 45 }, (_, seed) => m.mockCatalog({ count: 1e4, seed })));
    const peaks = [];
    for await (const _ of m.iterate(catalogs.pipe(m.massAssignment({ grid: 96 }), m.fft()), { threads: 2 }))
      peaks.push(process.resourceUsage().maxRSS / 1024);
    console.log(peaks[44] - peaks[4]);`);
  t.true(Number.parseFloat(stdout) < 150, `${stdout} MiB ${stderr}`);
});

test.serial("4: timers run during the work, and a signal stops it", async (t) => {
  const stopping = new AbortController();
  let [ticks, chunks] = [0, 0];
  const timer = setInterval(() => chunks > 0 && ++ticks === 3 && stopping.abort(), 1);
  const frames = endless.pipe(
    tap(() => chunks++),
    massAssignment({ grid: 32 }),
  );
  t.deepEqual(await run(frames, { signal: stopping.signal }), { stopped: true });
  clearInterval(timer);
  const atStop = chunks;
  await sleep(100);
  t.is(chunks, atStop);
});

test.serial("4: after unsubscribing the process exits by itself", async (t) => {
  const { status, stdout } = await program(`
    let chunks = 0;
    const subscription = m.mockCatalog({ count: 2 ** 50 })
      .pipe(rx.tap(() => ++chunks === 3 && setTimeout(() => subscription.unsubscribe())), m.massAssignment({ grid: 32 }))
      .subscribe(() => console.log("a frame of part of the catalog"));`);
  t.deepEqual([status, stdout], [0, ""]);
});

test.serial("5: the number of threads changes no bit", async (t) => {
  for (const [count, scheme] of [
    [64 ** 3, "pcs"],
    [500, "direct"],
  ]) {
    const particles = mockCatalog({ kind: "zeldovich", count, box: 300 });
    const spectrumOn = (threads) => measure(particles, { grid: 48, scheme }, { multipoles: [0, 2, 4] }, { threads });
    const expected = await spectrumOn(1);
    for (const threads of [2, 3, 7]) t.deepEqual(await spectrumOn(threads), expected);
  }
});

test.serial("6: a failure arrives on the error channel, typed, with its stage, value and remedy", async (t) => {
  const error = await new Promise((resolve) => mock().pipe(fft()).subscribe({ error: resolve }));
  t.true(error instanceof UsageError && error instanceof ModeflowError);
  t.is(error.stage, "fft");
  t.regex(error.problem, /takes frames, but was given particles/);
  t.regex(error.remedy, /after a stage that gives frames/);
});

test.serial("6: a user's own error passes through unchanged, and stops the source", async (t) => {
  const mine = new RangeError("mine");
  const failing = mapAsync(() => Promise.reject(mine));
  await t.throwsAsync(run(endless.pipe(failing, massAssignment({ grid: 4 }))), { is: mine });
  await t.throwsAsync(run(endless.pipe(branch([failing]))), { is: mine });
  await t.throwsAsync(collect(endless.pipe(failing)), { is: mine });
});

test.serial("run refuses options that it does not have", async (t) => {
  await t.throwsAsync(run(mock(), { thread: 2 }), { instanceOf: UsageError, message: /Did you mean "threads"/ });
  await t.throwsAsync(run(mock(), { threads: 0 }), { instanceOf: UsageError, message: /threads is 0/ });
});

test("no stage drops a second argument", (t) => {
  const others = /Error$|^(run|iterate|create.*|addTendency|mapAsync|thisRank|sumOverRanks|maxOverRanks)$/;
  for (const [name, stage] of Object.entries(library).filter(([name]) => !others.test(name))) {
    const call = () => Reflect.apply(stage, undefined, ["file", { unit: "kpc/h" }]);
    t.throws(call, { instanceOf: UsageError, message: /given (two|several) arguments/ }, name);
  }
  t.notThrows(() => ["a.csv", "b.csv"].map(library.readTable));
});

test("an unknown option within another is answered with those that there are", (t) => {
  t.throws(() => library.checkpoint({ path: "saved", every: { iteration: 2 } }), {
    message: /Did you mean "iterations"\? The options of every are iterations, time and wallTime\./,
  });
});
