// A sum over ranks cannot tell which quantity it is given, so it must be called where all ranks keep one order.
import test from "ava";
import { startRanks } from "../support/mpi.js";
import { inProject } from "../support/scratch.js";

/**
 * Each rank's outcome of each stream. `numbers` emits 0, 1 and 2. `staggered` resolves in that order on rank 0, and in
 * the opposite one elsewhere.
 */
async function outcomes(ranks, streams) {
  const program = `import { setTimeout } from "node:timers/promises";
    import { concatMap, delay, from, map, mergeMap, take, tap, toArray } from "rxjs";
    import { branch, combine, flow, gaussianField, iterate, mapAsync, maxOverRanks, run, sumOverRanks, thisRank, timeAdvance } from "modeflow";
    const start = flow({ grid: 8, viscosity: 0.01, preset: "taylor-green" });
    const field = gaussianField({ grid: 8, power: 1 });
    const advance = (options) => timeAdvance({ dt: 0.01, steps: 2, ...options });
    const numbers = start.pipe(advance(), map(({ iteration }) => iteration));
    const atOnce = numbers.pipe(toArray(), mergeMap((all) => from(all)));
    const staggered = (n) => setTimeout(100 * (thisRank().rank === 0 ? n : 2 - n), n);
    let sums;
    const add = (n) => (sums[n] = sumOverRanks(n));
    for (const [name, stream] of [${Object.entries(streams).map(([name, code]) => `[${JSON.stringify(name)}, ${code}]`)}]) {
      sums = [];
      const outcome = await run(stream).then(() => sums, ({ message }) => message);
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
  "after a source that starts late":
    "atOnce.pipe(mergeMap(staggered), concatMap((n) => start.pipe(tap(() => add(n)))))",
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
