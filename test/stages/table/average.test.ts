import { tableFromArrays } from "apache-arrow";
import test from "ava";
import { concat, EMPTY, from } from "rxjs";
import {
  average,
  binning,
  checkpoint,
  evaluate,
  flow,
  massAssignment,
  mockCatalog,
  spectrum,
  timeAdvance,
  windowCorrection,
} from "../../../index.js";
import { KeyedRandom } from "../../../numerics/random.js";
import { createTable } from "../../../schemas/table.js";
import { collect, columnsOf } from "../../support/estimator.js";
import { lastOf } from "../../support/flows.js";
import { simulation } from "../../support/restarts.js";
import { scratchFolder } from "../../support/scratch.js";

async function averaged(stream, options) {
  const warnings = [];
  const onMessage = ({ level, text }) => level === "warning" && warnings.push(text);
  const tables = await collect(stream.pipe(average(options)), { onMessage });
  return { ...columnsOf(tables[0]), tables: tables.length, warnings };
}
const tablesOf = (...columns) => from(columns.map((arrays) => tableFromArrays(arrays)));
const meanOf = (values) => values.reduce((sum, value) => sum + value) / values.length;
const errorOf = (values) =>
  Math.sqrt(meanOf(values.map((value) => (value - meanOf(values)) ** 2)) / (values.length - 1));
const near = (t, found, wanted, tolerance = 1e-12) =>
  t.true(Math.abs(found - wanted) <= tolerance * Math.abs(wanted), `${found} against ${wanted}`);

test("over time, each shell of a spectrum has the mean and standard error of its values", async (t) => {
  const spectra = flow({ grid: [16, 16], viscosity: 0.1, preset: "taylor-green" }).pipe(
    timeAdvance({ dt: 0.1, steps: 4 }),
    spectrum(),
  );
  const each = (await collect(spectra)).map(columnsOf);
  const found = await averaged(spectra);
  const energies = each.map(({ kinetic_energy }) => kinetic_energy[1]);
  t.like(found, { tables: 1, k: each[0].k, k_low: each[0].k_low, time: undefined, iteration: undefined });
  t.is(found.samples[1], 5);
  near(t, found.kinetic_energy[1], meanOf(energies));
  near(t, found.kinetic_energy_error[1], errorOf(energies));
});

test("over realisations, Poisson catalogs give their shot noise within the errors", async (t) => {
  const mocks = Array.from({ length: 20 }, (_, seed) => mockCatalog({ kind: "poisson", count: 500, box: 10, seed }));
  const { p0, p0_error, warnings } = await averaged(
    concat(...mocks).pipe(massAssignment({ grid: 12 }), windowCorrection(), binning()),
  );
  for (const [i, power] of p0.entries()) t.true(Math.abs(power - 2) < 3.5 * p0_error[i] && p0_error[i] < 0.2);
  t.deepEqual(warnings, []);
});

test("swept parameters and text stay apart, unless they are averaged over", async (t) => {
  const swept = tablesOf({ re: [1, 1, 2, 2], time: [0, 1, 0, 1], iteration: [0, 5, 0, 7], e: [1, 3, 10, 30] });
  t.like(await averaged(swept), { re: [1, 2], e: [2, 20], e_error: [1, 10] });
  t.like(await averaged(swept, "re"), { time: [0, 1], e: [5.5, 16.5], iteration: undefined });
  t.like(await averaged(tablesOf({ time: [0, 0, 1], channel: ["a", "b", "a"], e: [1, 5, 3] })), {
    channel: ["a", "b"],
    samples: [2, 1],
    e_error: [1, Number.NaN],
    warnings: ["average: some rows have fewer than 2 samples, so their errors are NaN."],
  });
});

test("a label that is missing in the first row still tells rows apart", async (t) => {
  const table = tablesOf({ time: [0, 1, 2, 3], kind: [null, "a", null, "a"], e: [1, 10, 3, 30] });
  t.like(await averaged(table), { kind: ["", "a"], e: [2, 20] });
});

test("a large mean costs no digits of the error", async (t) => {
  const { e_error } = await averaged(tablesOf({ time: [0, 1, 2], e: [1e12, 1e12 + 1, 1e12 + 2] }));
  near(t, e_error[0], Math.sqrt(1 / 3));
});

test("correlated samples bring a warning, and blocks give their true error", async (t) => {
  // x' = a x + noise: the mean of n samples has the error σ / ((1 − a) √n), here with σ² = 1/12.
  const [count, a, random] = [20_000, 0.8, new KeyedRandom(1, 0)];
  const time = Float64Array.from({ length: count }, (_, i) => i);
  const e = new Float64Array(count);
  for (let i = 1; i < count; i++) e[i] = a * e[i - 1] + random.draw(i).uniform(0) - 0.5;
  t.regex((await averaged(tablesOf({ time, e }))).warnings[0], /samples of e are correlated/);
  const blocked = await averaged(tablesOf({ time, e }), { block: 70 });
  t.deepEqual(blocked.warnings, []);
  near(t, blocked.e_error[0], Math.sqrt(1 / 12 / count) / (1 - a), 0.15);
});

test("uneven times bring a warning", async (t) => {
  t.regex((await averaged(tablesOf({ time: [0, 1, 2, 9], e: [1, 2, 1, 2] }))).warnings[0], /unevenly spaced/);
});

test("what cannot be averaged rightly is refused", async (t) => {
  const refuses = (stream, options, message) => t.throwsAsync(averaged(stream, options), { message });
  const shells = { time: [0, 0], shell: [1, 2], e: [1, 2] };
  await refuses(tablesOf(shells), {}, /two rows have time 0\./);
  await refuses(tablesOf(shells), { by: "shel" }, /no column "shel".*\n.*Did you mean "shell"/);
  await refuses(tablesOf({ e: [1] }, { f: [1] }), {}, /one table has the columns e, and another f/);
  const inUnit = (p) => createTable({ p: Float64Array.of(1) }, { p }, { steps: [] });
  await refuses(from([await inUnit("m"), await inUnit("km")]), {}, /one table has p in m, and another in km/);
  await refuses(EMPTY, {}, /no row reached it/);
  t.like(await averaged(tablesOf(shells, shells), { over: [], by: "shell" }), { samples: [2, 2], e: [1, 2] });
});

test("a resumed run goes on with the sums of its checkpoint, and says so if that has none", async (t) => {
  const averaged = (folder, steps, block = 2) =>
    simulation({ steps }).pipe(checkpoint({ path: folder, every: { iterations: 2 } }), spectrum(), average({ block }));
  const [whole, parts] = [scratchFolder(t), scratchFolder(t)];
  const messages = [];
  const resumed = { resume: true, onMessage: ({ text }) => messages.push(text) };
  for (const steps of [2, 5, 7]) await lastOf(averaged(parts, steps), resumed);
  t.deepEqual(
    columnsOf(await lastOf(averaged(parts, 7), resumed)),
    columnsOf(await lastOf(averaged(whole, 7), resumed)),
  );
  t.notRegex(messages.join(), /earlier samples/);
  await lastOf(averaged(parts, 9, 1), resumed);
  t.regex(messages.join(), /average: .* does not have its earlier samples/);
});

test("a measurement is averaged whatever its name, unless the result needs that name", async (t) => {
  const frames = flow({ grid: [8, 8], viscosity: 0.1, preset: "taylor-green" }).pipe(
    timeAdvance({ dt: 0.1, steps: 3 }),
  );
  const { k, radius, samples } = await averaged(frames.pipe(evaluate({ k: "t", radius: "2*t" })));
  t.deepEqual([...samples], [4]);
  t.true(Math.abs(k[0] - 0.15) + Math.abs(radius[0] - 0.3) < 1e-14);
  for (const name of ["u_error", "samples"]) {
    const message = new RegExp(`column "${name}" has a name that the result needs`);
    await t.throwsAsync(averaged(frames.pipe(evaluate({ u: "t", [name]: "t" }))), { message });
  }
  const { warnings } = await averaged(tablesOf(...[1, 2].map((u) => ({ u: [u], u_error: [7] }))));
  t.regex(warnings.join(), /u_error is dropped/);
});
