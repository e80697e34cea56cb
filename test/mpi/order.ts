// Programs that mix our stages with plain RxJS and with promises: the ranks keep one order, or get an error.
import test from "ava";
import { startRanks } from "../support/mpi.js";
import { inProject } from "../support/scratch.js";

/**
 * Each rank's outcome of each stream or function. `numbers` emits 0, 1 and 2. `staggered` resolves in that order on rank 0, and in
 * the opposite one elsewhere.
 */
async function outcomes(ranks, streams) {
  const program = `import { setTimeout } from "node:timers/promises";
    import { concat, concatMap, defer, delay, from, lastValueFrom, map, mergeMap, of, range, Subject, take, tap, toArray } from "rxjs";
    import { branch, combine, createCatalog, flow, gaussianField, globals, iterate, mapAsync, maxOverRanks, run, sumOverRanks, thisRank, timeAdvance } from "modeflow";
    const start = flow({ grid: 8, viscosity: 0.01, preset: "taylor-green" });
    const field = gaussianField({ grid: 8, power: 1 });
    const advance = (options) => timeAdvance({ dt: 0.01, steps: 2, ...options });
    const numbers = start.pipe(advance(), map(({ iteration }) => iteration));
    const atOnce = numbers.pipe(toArray(), mergeMap((all) => from(all)));
    const staggered = (n) => setTimeout(100 * (rank === 0 ? n : 2 - n), n);
    const { rank, ranks } = thisRank();
    const each = async (stream, body) => { for await (const value of iterate(stream)) await body(value); };
    let sums;
    const add = (n) => (sums[n] = sumOverRanks(n));
    for (const [name, stream] of [${Object.entries(streams).map(([name, code]) => `[${JSON.stringify(name)}, ${code}]`)}]) {
      sums = [];
      const outcome = await (stream.subscribe ? run(stream) : stream()).then(() => sums, ({ message }) => message);
      console.log(JSON.stringify({ name, outcome }));
    }`;
  const words = ["--input-type=module", "-e", program];
  const { status, stdout, stderr } = await startRanks(ranks, words, { cwd: inProject() }).ended;
  if (status !== 0) throw new Error(stderr);
  return stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}

const OUT_OF_ORDER = {
  "inside mergeMap": "atOnce.pipe(mergeMap(async (n) => add(await staggered(n))))",
  "after mergeMap": "atOnce.pipe(mergeMap(staggered), tap(add))",
  "in mapAsync after mergeMap": "atOnce.pipe(mergeMap(staggered), mapAsync(add))",
  "two steps after mergeMap": "atOnce.pipe(mergeMap(staggered), mapAsync((n) => n), branch([tap(add)]))",
  "after a plain source": "of(0, 1, 2).pipe(mergeMap(staggered), tap(add))",
  "in a loop after mergeMap": "() => each(atOnce.pipe(mergeMap(staggered)), add)",
  "after delay": "atOnce.pipe(delay(1), tap(maxOverRanks), tap(add))",
};

const IN_ORDER = {
  "in tap": "numbers.pipe(tap(add))",
  "at the end": "atOnce.pipe(tap(add))",
  "in mapAsync": "atOnce.pipe(mapAsync(async (n) => add(await staggered(n))))",
  "before an await": "numbers.pipe(mergeMap(async (n) => (add(n), await staggered(n))))",
  "beside a branch that lags": "numbers.pipe(branch([delay(1), tap(add)]))",
  "in an inner stream": "atOnce.pipe(concatMap((n) => start.pipe(advance(), toArray(), tap(() => add(n)))))",
  "at the end of an inner source": "atOnce.pipe(concatMap((n) => start.pipe(toArray(), tap(() => add(n)))))",
  "after an inner combine":
    "atOnce.pipe(concatMap((n) => combine({ a: field, b: field }).pipe(toArray(), tap(() => add(n)))))",
  "in a term": "atOnce.pipe(concatMap((n) => start.pipe(advance({ linear: true, terms: [tap(() => add(n))] }))))",
  "in a loop": "start.pipe(mapAsync(async () => { for await (const n of iterate(numbers)) add(await staggered(n)); }))",
  "after a source that starts late": "defer(async () => {}).pipe(concatMap(() => numbers), tap(add))",
  "after a stream that lags": "concat(atOnce.pipe(delay(1)), numbers.pipe(tap(add)))",
  "in a loop over a plain source": "() => each(of(0, 1, 2), async (n) => add(await staggered(n)))",
  "in a run within a loop": "() => each(numbers, (n) => run(start.pipe(globals(), tap(() => add(n)))))",
  "after a stream within a loop": "() => each(numbers, async (n) => (await lastValueFrom(start), add(n)))",
  "in nested loops": "() => each(numbers, (n) => each(start, () => add(n)))",
  "in loops side by side": `async () => {
    const other = iterate(numbers);
    await each(numbers, async () => add((await other.next()).value));
    await other.return();
  }`,
  "in loops at once":
    "() => Promise.all([each(numbers, async (n) => add(await staggered(n))), each(numbers, () => sumOverRanks(9))])",
  "in streams that a loop does not await": `async () => {
    const started = [];
    await each(of(0, 1, 2), (n) => void started.push(run(of(n).pipe(mapAsync(async () => add(await staggered(n)))))));
    await Promise.all(started);
  }`,
  "in a stream that a loop starts and feeds": `async () => {
    const fed = new Subject();
    let started;
    await each(numbers, (n) => {
      started ??= lastValueFrom(fed.pipe(mapAsync(async (n) => add(await staggered(n)))));
      fed.next(n);
    });
    fed.complete();
    await started;
  }`,
  "after a signal to one rank": `async () => {
    const stop = new AbortController();
    for await (const n of iterate(range(0, 100), { signal: stop.signal })) {
      if (n === 2 && rank === 1) stop.abort();
      add(await staggered(n));
    }
  }`,
  "after a signal to a simulation": `async () => {
    const stop = new AbortController();
    for await (const { iteration } of iterate(start.pipe(advance({ steps: 1e6 })), { signal: stop.signal })) {
      if (iteration === 2 && rank === 1) stop.abort();
      add(await staggered(iteration));
    }
  }`,
  "before a break from a plain source": `async () => {
    for await (const sum of iterate(range(0, 100).pipe(mapAsync(add)))) if (sum === 2 * ranks) break;
  }`,
  "before a break": `async () => {
    for await (const { iteration } of iterate(start.pipe(advance({ steps: 1e6 })))) if (add(iteration) === 2 * ranks) break;
  }`,
  "after take": "numbers.pipe(take(3), toArray(), tap((all) => all.forEach(add)))",
};

test("a sum that the ranks may reach in different orders is refused", async (t) => {
  const found = await outcomes(2, OUT_OF_ORDER);
  t.is(found.length, 2 * Object.keys(OUT_OF_ORDER).length);
  for (const { name, outcome } of found) t.regex(`${outcome}`, /(sum|max)OverRanks is called after .*mapAsync/s, name);
});

test("one process has nothing to mix, and sums anywhere", async (t) => {
  const found = await outcomes(0, OUT_OF_ORDER);
  t.deepEqual(
    found,
    Object.keys(OUT_OF_ORDER).map((name) => ({ name, outcome: [0, 1, 2] })),
  );
});

test("a sum is made wherever the ranks keep one order", async (t) => {
  const found = await outcomes(3, IN_ORDER);
  t.is(found.length, 3 * Object.keys(IN_ORDER).length);
  for (const { name, outcome } of found) t.deepEqual(outcome, [0, 3, 6], name);
});

test("a loop gets the last value of a stream that lags", async (t) => {
  const found = await outcomes(2, { lagging: "() => each(atOnce.pipe(concatMap(staggered)), (n) => sums.push(n))" });
  t.deepEqual(found, Array(2).fill({ name: "lagging", outcome: [0, 1, 2] }));
});

test("a loop that one rank leaves does not just end on the others", async (t) => {
  const failingAt = (at) =>
    `() => each(numbers, (n) => { if (rank === 1 && n === ${at}) throw new Error("no luck"); })`;
  const found = await outcomes(2, { first: failingAt(0), last: failingAt(2) });
  for (const name of ["first", "last"]) {
    const both = found.filter((line) => line.name === name).map(({ outcome }) => outcome);
    t.regex(both.sort().join("|"), /^no luck\|rank 1 has left a loop/, name);
  }
});

test("a source that the ranks give different options is refused", async (t) => {
  const streams = {
    seed: "gaussianField({ grid: 8, power: 1, seed: 1 + rank })",
    time: 'flow({ grid: 8, preset: "abc", time: rank === 1 ? 1 : undefined })',
    columns: "createCatalog({ columns: { x: [rank], y: [0], z: [0] }, box: 4 })",
  };
  const found = await outcomes(2, streams);
  t.is(found.length, 2 * 3);
  for (const { name, outcome } of found)
    t.regex(`${outcome}`, new RegExp(`the option ${name} differs between rank 0 and rank 1`));
  const agreed = {
    seed: "gaussianField({ grid: 8, power: 1, seed: maxOverRanks(1 + rank) })",
    columns: "createCatalog({ columns: { x: [1], y: [0], z: [2] }, box: 4 })",
  };
  for (const { outcome } of await outcomes(2, agreed)) t.deepEqual(outcome, []);
});
