import test from "ava";
import { concat, of } from "rxjs";
import {
  average,
  binning,
  bispectrum,
  createFrame,
  massAssignment,
  mockCatalog,
  windowCorrection,
} from "../../../index.js";
import { planTriangles } from "../../../numerics/bispectrum/triangles.js";
import {
  asComplex,
  deviation,
  directTransform,
  indicesOf,
  product,
  range,
  signed,
  sum,
} from "../../support/brute-force.js";
import { seededDraws } from "../../support/catalog-files.js";
import { chunkOf, collect, columnsOf } from "../../support/estimator.js";

const measured = async (frames, options, run) => columnsOf((await collect(frames.pipe(bispectrum(options)), run))[0]);

/** Every pair of modes, with the third that closes it. */
function bruteForce(values, shape, box, { width, first, last }) {
  const transform = directTransform(asComplex(values), shape);
  const modes = new Map();
  for (const [i, index] of indicesOf(shape).entries()) {
    const m = index.map((j, axis) => signed(j, shape[axis]));
    const k = Math.hypot(...m.map((n, axis) => (n * Math.max(...box)) / box[axis]));
    const bin = Math.floor((k - first) / width + 0.5 + 1e-9);
    if (k > 0 && bin >= 0 && first + bin * width <= last)
      modes.set(`${m}`, { m, k, bin, re: transform[2 * i], im: transform[2 * i + 1] });
  }
  const triples = new Map();
  for (const a of modes.values()) {
    for (const b of modes.values()) {
      const c = b.bin <= a.bin && modes.get(`${a.m.map((n, axis) => -n - b.m[axis])}`);
      if (!c || c.bin > b.bin) continue;
      const key = 1e4 * a.bin + 100 * b.bin + c.bin;
      const { count = 0, total = 0 } = triples.get(key) ?? {};
      const term = (a.re * b.re - a.im * b.im) * c.re - (a.re * b.im + a.im * b.re) * c.im;
      triples.set(key, { bins: [a.bin, b.bin, c.bin], count: count + 1, total: total + term });
    }
  }
  const meanOver = (bin, of) => {
    const members = [...modes.values()].filter((mode) => mode.bin === bin);
    return sum(members.map(of)) / members.length;
  };
  const powerOf = (bin) => product(box) * meanOver(bin, ({ re, im }) => re * re + im * im);
  return [...triples]
    .sort(([a], [b]) => a - b)
    .map(([, { bins, count, total }]) => {
      const [p1, p2, p3] = bins.map(powerOf);
      const b = (product(box) ** 2 * total) / count;
      const k1_mean = (meanOver(bins[0], ({ k }) => k) * 2 * Math.PI) / Math.max(...box);
      return { bins, triangles: count, b, q: b / (p1 * p2 + p2 * p3 + p3 * p1), power3: p3, k1_mean };
    });
}

const KINDS = { all: () => true, equilateral: ([a, , c]) => a === c, isosceles: ([a, b, c]) => a === b || b === c };

test.serial("random fields in one to three dimensions give the sums over all their triangles", async (t) => {
  const draws = seededDraws(2);
  const cases = [
    { shape: [9, 10, 9], box: [3, 3, 3], width: 1, first: 1, last: 4 },
    { shape: [12, 8, 11], box: [3, 2, 2.5], width: 1.5, first: 0.5, last: 3.5 },
    { shape: [16, 1, 16], box: [3, 1, 3], width: 2, first: 3, last: 7 },
    { shape: [18, 15], box: [2, 1.5], width: 0.5, first: 1, last: 8 },
    { shape: [64], box: [1], width: 2, first: 2, last: 30 },
  ];
  for (const { shape, box, ...bins } of cases) {
    const f = Float64Array.from(range(product(shape)), () => draws.uniform() ** 3);
    const all = bruteForce(f, shape, box, bins);
    for (const [triangles, isOfKind] of Object.entries(KINDS)) {
      const found = await measured(of(createFrame({ shape, box, fields: { f } })), { ...bins, triangles });
      const rows = all.filter((row) => isOfKind(row.bins));
      const column = (name) => rows.map((row) => row[name]);
      t.deepEqual(found.triangles, column("triangles"), `${shape} ${triangles}`);
      for (const name of ["b", "q", "power3", "k1_mean"])
        t.true(deviation(found[name], column(name)) < 1e-11, `${name} ${shape}`);
      const centres = rows.map((row) => ((bins.first + row.bins[1] * bins.width) * 2 * Math.PI) / box[0]);
      t.true(deviation(found.k2, centres) < 1e-14);
    }
  }
});

test.serial("a Poisson catalog's bispectrum is its shot noise, with equal weights or not", async (t) => {
  const draws = seededDraws(3);
  for (const weightOf of [() => 1, () => draws.uniform() ** 2]) {
    const chunks = range(40).map((i) =>
      chunkOf(
        range(8).map(() => [draws.uniform(), draws.uniform(), draws.uniform(), weightOf()]),
        [1, 1, 1],
        `${i}`,
      ),
    );
    const tables = (subtractShotNoise) =>
      concat(...chunks.map((chunk) => of(chunk).pipe(massAssignment({ grid: 16 })))).pipe(
        windowCorrection(),
        bispectrum({ width: 2, first: 3, last: 5, subtractShotNoise }),
        average(),
      );
    const { b, b_error, shot_noise } = columnsOf((await collect(tables(true)))[0]);
    for (const [i, rest] of b.entries()) t.true(Math.abs(rest) < 3.5 * b_error[i] && b_error[i] < 0.02 * shot_noise[i]);
  }
});

test.serial("subtracting shot noise takes V/N from the three powers, and so changes q", async (t) => {
  const density = mockCatalog({ count: 500, box: 10 }).pipe(massAssignment({ grid: 8 }), windowCorrection());
  const [whole, net] = [await measured(density, {}), await measured(density, { subtractShotNoise: true })];
  const [p1, p2, p3] = [1, 2, 3].map((side) => whole[`power${side}`].map((power) => power - 2));
  const b = whole.b.map((value, i) => value - 2 * (p1[i] + p2[i] + p3[i]) - 4);
  const q = b.map((value, i) => value / (p1[i] * p2[i] + p2[i] * p3[i] + p3[i] * p1[i]));
  for (const [name, wanted] of Object.entries({ power1: p1, b, q })) t.true(deviation(net[name], wanted) < 1e-11, name);
});

test.serial("in PowerI4's convention b is (2π)⁶ smaller, and q is the same", async (t) => {
  const density = mockCatalog({ count: 500, box: 10 }).pipe(massAssignment({ grid: 8 }), windowCorrection());
  const [standard, other] = [await measured(density, {}), await measured(density, { convention: "poweri4" })];
  for (const [name, power] of Object.entries({ b: 6, shot_noise: 6, power2: 3, q: 0 })) {
    const scaled = other[name].map((value) => value * (2 * Math.PI) ** power);
    t.true(deviation(scaled, standard[name]) < 1e-13, name);
  }
});

test.serial("threads change no bit", async (t) => {
  const density = mockCatalog({ count: 3000, box: 10 }).pipe(massAssignment({ grid: 32 }), windowCorrection());
  const options = { width: 2, first: 2, last: 14 };
  t.deepEqual(await measured(density, options, { threads: 3 }), await measured(density, options, { threads: 1 }));
});

test.serial("the bins are binning's, and a field may be named without a list", async (t) => {
  const wave = (size) => range(24).map((j) => size * Math.cos((2 * Math.PI * j) / 24));
  const frame = of(createFrame({ shape: [24], fields: { f: wave(1), g: wave(2) } }));
  const options = { width: 2, fields: "g" };
  const { k1, power1 } = await measured(frame, options);
  const { k, p0 } = columnsOf((await collect(frame.pipe(binning(options))))[0]);
  t.true(deviation([...new Set(k1)], [3, 5, 7]) < 1e-14 && deviation(k.slice(0, 4), [1, 3, 5, 7]) < 1e-14);
  // The first bin has one independent mode, of amplitude 1.
  t.true(deviation([p0[0], power1[0]], [2 * Math.PI, 0]) < 1e-14);
  t.throws(() => binning({ fields: "f, g" }), { message: /Write a list in brackets/ });
});

test("the shells' grid follows the last bin, not the mesh", (t) => {
  const bins = { box: [1, 1, 1], width: 3, first: 3, last: 60, triangles: "all" };
  for (const n of [128, 1024]) t.deepEqual(planTriangles({ ...bins, shape: [n, n, n] }).grid, [189, 189, 192]);
});

test.serial("bins that the mesh cannot support are refused, and a zero field gives no NaN", async (t) => {
  const frame = of(createFrame({ shape: [16, 16], fields: { f: new Float64Array(256) } }));
  await t.throwsAsync(measured(frame, { width: 2, first: 2, last: 8 }), {
    message: /ends at 9 .*of 8\.\n.*at most 6,/,
  });
  await t.throwsAsync(measured(frame, { width: 0.7, first: 0.7, last: 9 }), { message: /ends at 8\.75 fundamentals/ });
  await t.throwsAsync(measured(frame, { first: 4, last: 2 }), { message: /below first/ });
  await t.throwsAsync(measured(frame, { width: 0.1, first: 1, last: 1 }), { message: /close a triangle/ });
  t.false(
    Object.values(await measured(frame, { width: 0.3, first: 0.3 }))
      .flat()
      .some(Number.isNaN),
  );
});

test.serial("the reduced bispectrum keeps its digits where the products of powers would underflow", async (t) => {
  const draws = seededDraws(4);
  const values = range(64).map(() => draws.uniform() ** 3);
  const qOf = async (scale) => {
    const frame = createFrame({ shape: [8, 8], fields: { f: values.map((value) => scale * value) } });
    return (await measured(of(frame), { last: 3 })).q.map((q) => q * scale);
  };
  t.true(deviation(await qOf(1e-90), await qOf(1)) < 1e-12);
});
