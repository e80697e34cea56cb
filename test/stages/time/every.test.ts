import { tableFromArrays } from "apache-arrow";
import test from "ava";
import { from, lastValueFrom, map, toArray } from "rxjs";
import { every, flow, globals, timeAdvance, UsageError } from "../../../index.js";

const frames = flow({ grid: [4, 4] }).pipe(timeAdvance({ dt: 0.1, steps: 12 }));
const all = (stream, pick) => lastValueFrom(stream.pipe(map(pick), toArray()));
const passed = (options) => all(frames.pipe(every(options)), ({ iteration }) => iteration);

test("iterations, time to round-off, and either of the two", async (t) => {
  t.deepEqual(await passed({ iterations: 5 }), [0, 5, 10]);
  t.deepEqual(await passed({ time: 0.3 }), [0, 3, 6, 9, 12]);
  t.deepEqual(await passed({ time: 0.25 }), [0, 3, 5, 8, 10]);
  t.is((await passed({ time: 0.1 })).length, 13);
  t.deepEqual(await passed({ iterations: 5, time: 0.4 }), [0, 4, 5, 8, 10, 12]);
});

test("wall time passes the first value, and then one an interval", async (t) => {
  t.deepEqual(await passed({ wallTime: 1e6 }), [0]);
  t.is((await passed({ wallTime: 1e-12 })).length, 13);
});

test("tables go by their own columns, or else are counted, anew for each subscription", async (t) => {
  const stamped = frames.pipe(globals(), every({ iterations: 2 }), every({ iterations: 3 }));
  t.deepEqual(await all(stamped, (table) => table.get(0).iteration), [0, 6, 12]);
  const plain = from([0, 1, 2, 3].map((n) => tableFromArrays({ n: [n] }))).pipe(every({ iterations: 3 }));
  for (const _ of [1, 2]) t.deepEqual(await all(plain, (table) => table.get(0).n), [0, 3]);
});

test("a cadence must be given", (t) => {
  t.throws(() => every({}), { instanceOf: UsageError, message: /no cadence/ });
});
