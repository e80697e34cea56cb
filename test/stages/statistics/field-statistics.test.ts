import test from "ava";
import { from, of } from "rxjs";
import {
  average,
  binning,
  bispectrum,
  createFrame,
  derive,
  histogram,
  InputError,
  massAssignment,
  mockCatalog,
  smooth,
  spectrum,
  structureFunctions,
  windowCorrection,
} from "../../../index.js";
import { Dataset } from "../../../numerics/plot/dataset.js";
import { tableFigure } from "../../../numerics/plot/table-figure.js";
import { indicesOf, product, range, sum } from "../../support/brute-force.js";
import { collect } from "../../support/estimator.js";
import { assertClose, assertRefusals, initial, lastOf, rowsOf, stirred, withWarnings } from "../../support/flows.js";
import { chebyshev, compound, fourier } from "../../support/problems.js";
import { density, noise, series } from "../../support/sample-fields.js";

const { abs, cos, exp, PI, sin, sqrt } = Math;

const mean = (values) => sum(values) / values.length;
const column = (rows, name) => rows.map((row) => row[name]);
const ofValues = (f, time = 0) => createFrame({ shape: [f.length], fields: { f }, time });

function momentsOf(values) {
  const centre = mean(values);
  const [second, third, fourth] = [2, 3, 4].map((p) => mean(values.map((value) => (value - centre) ** p)));
  return [centre, second, third / second ** 1.5, fourth / second ** 2];
}
const momentsIn = ([row]) => [row.mean, row.variance, row.skewness, row.flatness];

test.serial("histogram counts the values of meshes, densities and flows, and has their moments", async (t) => {
  const walls = stirred({ model: "convection", grid: [8, 9], prandtl: 1, rayleigh: 1000 });
  const frames = [noise([301]), noise([9, 14]), await lastOf(density()), await initial(walls)];
  const choices = [{}, { bins: 7, range: [0.1, 0.8] }, { logBins: 4, range: [0.01, 2] }, { edges: [-1, 0.2, 0.25, 3] }];
  for (const frame of frames) {
    for (const options of [...choices, { standardize: true, bins: 5, range: [-1, 1.5] }]) {
      const table = await rowsOf(of(frame).pipe(histogram(options)));
      for (const name of frame.names) {
        const [rows, raw] = [table.filter(({ field }) => field === name), [...frame.grid(name)]];
        const moments = momentsOf(raw);
        const values = options.standardize ? raw.map((value) => (value - moments[0]) / sqrt(moments[1])) : raw;
        const share = (test) => values.filter(test).length / values.length;
        const pdf = rows.map(({ bin_low: a, bin_high: b }) => share((value) => a <= value && value < b) / (b - a));
        const outside = [share((value) => value < rows[0].bin_low), share((value) => value > rows.at(-1).bin_high)];
        assertClose(t, [...column(rows, "pdf"), rows[0].below, rows[0].above], [...pdf, ...outside], name);
        assertClose(t, momentsIn(rows), moments, name);
        if (options === choices[0]) t.deepEqual([rows.length, ...outside], [64, 0, 0]);
      }
    }
  }
});

test.serial("a bin holds its lower edge, the last both, and a large mean costs no digits", async (t) => {
  const even = await rowsOf(of(ofValues([0, 1, 1, 2, 4])).pipe(histogram({ bins: 4, range: [0, 4] })));
  t.deepEqual(column(even, "bin"), [0.5, 1.5, 2.5, 3.5]);
  t.deepEqual(column(even, "pdf"), [0.2, 0.4, 0.2, 0.2]);
  const log = await rowsOf(of(ofValues([1, 10])).pipe(histogram({ logBins: 2, range: [1, 100] })));
  assertClose(
    t,
    log.flatMap(({ bin, pdf }) => [bin, pdf]),
    [sqrt(10), 1 / 18, sqrt(1000), 1 / 180],
  );
  const offset = await rowsOf(of(ofValues([0, 1, 5].map((value) => 1e12 + value))).pipe(histogram()));
  assertClose(t, momentsIn(offset).slice(1), momentsOf([0, 1, 5]).slice(1));
});

test.serial("histogram weighs Chebyshev points by their volume, and finds a Gaussian's flatness", async (t) => {
  for (const z of [chebyshev("z", 64, [0, 1]), compound("z", [24, 40], [0, 0.3, 1])]) {
    const rows = await rowsOf(series([fourier("x", 4), z], "z**2").pipe(histogram({ edges: [0, 0.25, 1] })));
    // For z uniform on [0, 1], ⟨z²ⁿ⟩ = 1/(2n + 1), and half the volume has z² < 1/4.
    assertClose(t, momentsIn(rows), [1 / 3, 4 / 45, (2 * sqrt(5)) / 7, 15 / 7]);
    t.true(abs(rows[0].pdf / 4 - 0.5) < 0.02);
  }
  const normal = series([fourier("x", 255), fourier("y", 255)], "noise(1)");
  const rows = await rowsOf(normal.pipe(histogram({ standardize: true, bins: 30, range: [-3, 3] })));
  const [{ skewness, flatness }] = rows;
  t.true(abs(skewness) < (4 * sqrt(6)) / 255 && abs(flatness - 3) < (4 * sqrt(24)) / 255, `${skewness}, ${flatness}`);
  for (const { bin, pdf } of rows) {
    const expected = exp((-bin * bin) / 2) / sqrt(2 * PI);
    t.true(abs(pdf - expected) < (4 * sqrt(expected / 0.2)) / 255, `${bin}`);
  }
});

test.serial("histogram warns of a uniform field, and of one that outgrows its first bins", async (t) => {
  const frames = [ofValues([2, 2], 0), ofValues([0, 1], 1), ofValues([1, 9], 2)];
  const { value, warnings } = await withWarnings(from(frames).pipe(histogram()));
  t.regex(warnings.join("\n"), /"f" has no rows while it is uniform.*\n.*"f" has outgrown the bins/);
  t.is(value.get(0).above, 0.5);
  t.like(await rowsOf(of(frames[0]).pipe(histogram({ edges: [1, 3] }))), [{ pdf: 0.5, variance: 0, flatness: NaN }]);
});

/** ⟨δfᵖ⟩ over all grid points. */
function increments(frame, name, axis, cells, order, absolute = false) {
  const [{ shape }, f] = [frame, frame.grid(name)];
  const [n, stride] = [shape[axis], product(shape.slice(axis + 1))];
  const steps = f.map((value, at) => {
    const j = Math.floor(at / stride) % n;
    return f[at + (((j + cells) % n) - j) * stride] - value;
  });
  return mean(steps.map((step) => (absolute ? abs(step) : step) ** order));
}

/** Compares every row with brute force, and gives the kinds of rows. */
async function checkIncrements(t, frame, options, vectors = {}) {
  const rows = await rowsOf(of(frame).pipe(structureFunctions(options)));
  const expected = rows.map(({ field, component, axes, order, r }) =>
    mean(
      axes.split(" ").flatMap((name) => {
        const axis = "xyz".indexOf(name);
        const names = vectors[field]?.filter((_, i) => (i === axis) === (component === "longitudinal")) ?? [field];
        const cells = Math.round((r * frame.shape[axis]) / frame.box[axis]);
        return names.map((each) => increments(frame, each, axis, cells, order, options.absolute));
      }),
    ),
  );
  assertClose(t, column(rows, "s"), expected, `${frame.shape}`);
  return [...new Set(rows.map(({ field, component, axes }) => `${field} ${component} ${axes}`))];
}

test.serial("structure functions are the moments of increments, of any order", async (t) => {
  const signedOrders = { orders: [1, 2, 3, 5, 6], separations: "all" };
  const fractions = { orders: [0.3, 0.5, 1, 1.875, 3, PI], absolute: true };
  for (const options of [signedOrders, fractions]) {
    t.deepEqual(await checkIncrements(t, noise([26], 3), options), ["f scalar x"]);
    t.deepEqual(await checkIncrements(t, noise([7, 10], [1, 2]), options), ["f scalar x", "f scalar y"]);
    const v = ["p", "q", "s"];
    const kinds = await checkIncrements(t, noise([5, 6, 7], [5, 2, 7], v), { ...options, vectors: { v } }, { v });
    t.deepEqual(kinds, ["v longitudinal x z", "v longitudinal y", "v transverse x z", "v transverse y"]);
  }
  const rows = await rowsOf(of(noise([26], 13)).pipe(structureFunctions({ orders: [3] })));
  t.deepEqual(column(rows, "r"), [0.5, 1, 1.5, 2, 3, 4, 6, 6.5]);
  t.is(rows.at(-1).s, 0);
});

test.serial("structure functions know a flow's vectors, and go along walls", async (t) => {
  const mhd = await initial(stirred({ model: "mhd", grid: [8, 8], viscosity: 1, resistivity: 1 }));
  const vectors = { u: ["ux", "uy"], b: ["bx", "by"] };
  t.is((await checkIncrements(t, mhd, {}, vectors)).length, 4);
  t.deepEqual(await checkIncrements(t, mhd, { fields: ["bx"], axes: ["y"], separations: [3, 1] }), ["bx scalar y"]);
  const walls = await initial(stirred({ model: "convection", grid: [6, 8, 8], box: [1, 2, 2], prandtl: 1, r: 3 }));
  const kinds = await checkIncrements(t, walls, {}, { u: ["ux", "uy", "uz"] });
  t.deepEqual(kinds, ["u longitudinal y z", "u transverse y z", "theta scalar y z"]);
  t.deepEqual(await checkIncrements(t, await lastOf(density().pipe(windowCorrection())), { axes: ["x", "y"] }), [
    "density scalar x y",
  ]);
  const channel = series([fourier("x", 12), chebyshev("z", 8, [0, 1])], "z*sin(x)");
  const rows = await rowsOf(channel.pipe(structureFunctions({ orders: [2, 4] })));
  const exact = ({ order, r }) => (2 * sin(r / 2)) ** order * (order === 2 ? 1 / 2 / 3 : 3 / 8 / 5);
  assertClose(t, column(rows, "s"), rows.map(exact));
});

async function secondOrder(frame) {
  const rows = await rowsOf(of(frame).pipe(structureFunctions({ orders: [2], separations: [1, 2, 4] })));
  return ["longitudinal", "transverse"].map((kind) => rows.filter(({ component }) => component === kind));
}

test.serial("the second-order structure function is 2 Σ |f̂|² (1 − cos k·r)", async (t) => {
  const frame = await initial(stirred({ grid: 10, viscosity: 1 }));
  const indices = indicesOf([10, 10, 6]);
  const fromModes = (r, axis, name) =>
    sum(
      frame
        .modes(name)
        .map((part, i) => (indices[i >> 1][2] ? 4 : 2) * part ** 2 * (1 - cos(indices[i >> 1][axis] * r))),
    );
  const exact = (r, shifts) =>
    mean(range(3).flatMap((axis) => shifts.map((by) => fromModes(r, axis, frame.names[(axis + by) % 3]))));
  const [along, across] = await secondOrder(frame);
  const expected = [...along.map(({ r }) => exact(r, [0])), ...across.map(({ r }) => exact(r, [1, 2]))];
  assertClose(t, column([...along, ...across], "s"), expected, "", { tolerance: 1e-14 });
});

test.serial("in a resolved isotropic field it follows from the spectrum's shells", async (t) => {
  const frame = await initial({ grid: 64, viscosity: 1, random: { u: { spectrum: "k**4 * exp(-k**2/32)" } } });
  const shells = (await rowsOf(of(frame).pipe(spectrum({ dk: 0.05 })))).filter(({ k }) => k > 0.5);
  const fromShells = (r, kernel) => 4 * sum(shells.map(({ k, kinetic_energy }) => kinetic_energy * kernel(k * r)));
  const j = (x) => (sin(x) - x * cos(x)) / x ** 3;
  const [along, across] = await secondOrder(frame);
  const errors = [
    ...along.map(({ r, s }) => s / fromShells(r, (x) => 1 / 3 - j(x)) - 1),
    ...across.map(({ r, s }) => s / fromShells(r, (x) => 1 / 3 - (sin(x) / x - j(x)) / 2) - 1),
  ];
  // A realisation is only nearly isotropic: over seeds, the longitudinal errors have an rms of 0.9%.
  t.true(Math.max(...errors.map(abs)) < 0.02, `${errors}`);
});

test.serial("no bit depends on the number of threads", async (t) => {
  const frame = noise([64, 64, 64]);
  const stages = [histogram(), structureFunctions({ separations: [1, 5] })];
  const tables = async (threads) => {
    const smoothed = await lastOf(of(frame).pipe(smooth({ radius: 0.2 })), { threads });
    return Promise.all(stages.map((stage) => rowsOf(of(smoothed).pipe(stage), { threads })));
  };
  t.deepEqual(await tables(2), await tables(1));
});

test.serial("both tables are averaged over time row by row, and have their figures", async (t) => {
  const frames = range(3).map((time) => {
    const values = noise([8, 8], 1, ["ux", "uy"], time + 1);
    return createFrame({ shape: [8, 8], fields: { ux: values.grid("ux"), uy: values.grid("uy") }, time });
  });
  const cases = [
    [
      histogram({ bins: 4, range: [0, 1] }),
      "pdf",
      [{ x: { scale: "linear" }, y: { scale: "log" }, legend: ["ux", "uy"] }],
    ],
    [histogram({ logBins: 4, range: [0.01, 1] }), "pdf", [{ x: { scale: "log" } }]],
    [
      structureFunctions({ orders: [2, 3] }),
      "s",
      [2, 3].map((p) => ({ title: `order = ${p}`, x: { scale: "log" }, legend: ["longitudinal", "transverse"] })),
    ],
  ];
  for (const [stage, name, expected] of cases) {
    const each = await rowsOf(from(frames).pipe(stage));
    const tables = await collect(from(frames).pipe(stage, average()));
    const count = each.length / 3;
    const means = range(count).map((row) => mean(range(3).map((time) => each[time * count + row][name])));
    assertClose(t, tables[0].getChild(name).toArray(), means, name);
    const { panels } = tableFigure(Dataset.of(tables));
    t.like(panels, expected);
    t.true(panels.length === expected.length && panels[0].curves.every(({ error }) => error.length === 4));
  }
});

test.serial("what cannot be measured is refused", async (t) => {
  const plane = () => of(noise([8, 6], 1, ["f", "g"]));
  const channel = () => series([fourier("x", 4), chebyshev("z", 4)], "z");
  const complex = () => of(createFrame({ shape: [2], complex: true, fields: { f: [0, 1, 2, 3] } }));
  await assertRefusals(t, [
    [() => histogram({ range: [1, 1] }), /second must be above/],
    [() => histogram({ edges: [0, 1], bins: 3 }), /both edges and bins/],
    [() => histogram({ logBins: 3, range: [0, 1] }), /range above 0/],
    [() => histogram({ range: [1, 1 + 1e-15] }), /cannot tell 64 bins/],
    [() => complex().pipe(histogram()), /"f" is complex/],
    [() => complex().pipe(structureFunctions()), /"f" is complex/],
    [() => structureFunctions({ orders: [1.5] }), /absolute: true/],
    [() => structureFunctions({ orders: [2, 2] }), /only once/],
    [() => plane().pipe(structureFunctions({ separations: [4] })), /more than half of an axis of 6/],
    [() => plane().pipe(structureFunctions({ vectors: { v: ["f"] } })), /one component for each axis/],
    [() => channel().pipe(structureFunctions({ axes: ["z"] })), /z is not one/],
    [() => series([chebyshev("z", 4)], "z").pipe(structureFunctions()), /the frame has none/],
  ]);
  const huge = () => of(ofValues([0, 1e200]));
  const overflows = [
    [() => huge().pipe(histogram()), /too large/],
    [() => huge().pipe(structureFunctions()), /not finite/],
  ];
  await assertRefusals(t, overflows, InputError);
});

test("values that are not counts in cells, and shot noise that is not known, get a warning", async (t) => {
  const warningsOf = async (interlace, ...stages) =>
    (
      await withWarnings(mockCatalog({ count: 500 }).pipe(massAssignment({ grid: 8, interlace }), ...stages))
    ).warnings.join();
  t.regex(await warningsOf(true, histogram()), /not counts in cells/);
  t.is(await warningsOf(false, histogram()), "");
  for (const estimator of [binning, bispectrum]) {
    const of = (field) => [
      windowCorrection(),
      derive({ d: "density - 1" }),
      estimator({ fields: [field], subtractShotNoise: true }),
    ];
    t.regex(await warningsOf(true, ...of("d")), /shot noise is not known/);
    t.is(await warningsOf(true, ...of("density")), "");
  }
});
