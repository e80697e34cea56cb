import test from "ava";
import { binning, fft, massAssignment, mockCatalog, run, windowCorrection } from "../../../index.js";

/** Just short of a time slice, which then does one item. */
const TICK = 9;

let calls = 0;

/** The reports and warnings of a run on one thread, whose clock gains `tick` milliseconds at each reading. */
async function observe(t, stream, tick, stopAt = () => false) {
  // From far ahead of the true clock, and of earlier calls, so that a time slice has always passed at the start.
  let now = 1e9 * ++calls;
  performance.now = () => {
    now += tick;
    return now;
  };
  t.teardown(() => delete performance.now);
  const [reports, warnings, stop] = [[], [], new AbortController()];
  const note = (list, item) => {
    list.push(item);
    if (stopAt(item)) setImmediate(() => stop.abort());
  };
  const onProgress = (progress) => note(reports, { ...progress, stopped: stop.signal.aborted });
  await run(stream, { threads: 1, signal: stop.signal, onProgress, onMessage: ({ text }) => note(warnings, text) });
  return { reports, warnings, of: (start) => reports.filter(({ label }) => label.startsWith(start)) };
}

const spectrum = (count, options) =>
  mockCatalog({ count }).pipe(massAssignment(options), fft(), windowCorrection(), binning());

const isPartial = ({ done, total }) => done < total;

test.serial("quick work reports nothing but its source", async (t) => {
  for (const scheme of ["pcs", "direct"]) {
    const { reports, warnings } = await observe(t, spectrum(2000, { grid: 16, scheme }), 0);
    t.deepEqual([reports.map(({ label }) => label), warnings], [["poisson mock (seed 1)"], []]);
  }
});

test.serial("slow stages report from within their work, and their end once", async (t) => {
  for (const [scheme, labels] of [
    ["pcs", ["mesh of", "fft of density", "binning"]],
    ["direct", ["massAssignment of"]],
  ]) {
    const { of } = await observe(t, spectrum(500, { grid: 40, scheme }), TICK);
    for (const label of labels) {
      const partial = of(label).map(isPartial);
      t.true(partial.length > 2, label);
      t.is(partial.indexOf(false), partial.length - 1, label);
    }
  }
});

test.serial("the event loop turns within a transform, so a stop is seen before its end", async (t) => {
  const stopAt = ({ label }) => label.startsWith("fft");
  const { of } = await observe(t, spectrum(10, { grid: 40 }), TICK, stopAt);
  t.true(of("fft").some((report) => report.stopped && isPartial(report)));
});

test.serial("a huge direct summation is warned of before it starts", async (t) => {
  const { warnings, of } = await observe(t, spectrum(100_000, { grid: 80, scheme: "direct" }), TICK, () => true);
  t.regex(warnings.join(), /100,000 particles so far × 512,000 cells are 5.1e\+10 terms/);
  t.deepEqual(
    of("massAssignment").filter(({ done }) => done > 1000),
    [],
  );
});
