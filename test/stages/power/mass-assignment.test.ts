import test from "ava";
import { concat, EMPTY, from, map, merge, mergeMap, of, share } from "rxjs";
import {
  fft,
  InputError,
  massAssignment,
  mockCatalog,
  ResourceError,
  readCatalog,
  redshiftSpace,
  run,
  UsageError,
  windowCorrection,
} from "../../../index.js";
import { densityOf, deviation, indicesOf, range, signed } from "../../support/brute-force.js";
import { seededDraws } from "../../support/catalog-files.js";
import { chunkOf, collect, measure, randomChunk } from "../../support/estimator.js";
import { inProject } from "../../support/scratch.js";

const SCHEMES = ["ngp", "cic", "tsc", "pcs"];
const BOX = [8, 8, 8];

const frameOf = async (particles, options, threads) =>
  (await collect(particles.pipe(massAssignment(options)), { threads }))[0];

function split(chunk, size) {
  return range(Math.ceil(chunk.count / size)).map((piece) => {
    const [x, y, z, vz, weight] = ["x", "y", "z", "vz", "weight"].map((name) =>
      chunk[name]?.slice(piece * size, (piece + 1) * size),
    );
    return { catalog: chunk.catalog, count: x.length, x, y, z, vz, weight };
  });
}

test.serial("every scheme deposits its textbook kernel, on random grids and boxes, with signed weights", async (t) => {
  const draws = seededDraws(1);
  for (const trial of range(48)) {
    const grid = range(3).map(() => 1 + draws.below(trial < 16 ? 5 : 40));
    const box = grid.map(() => 0.1 + 100 * draws.uniform());
    const chunk = randomChunk(200, box, draws, trial % 3 > 0);
    const frame = await frameOf(of(chunk), { grid, scheme: SCHEMES[trial % 4], interlace: false });
    const error = deviation(frame.grid("density"), densityOf(chunk, grid, 1 + (trial % 4)));
    t.true(error < 1e-13, `${SCHEMES[trial % 4]} on ${grid}: ${error}`);
  }
});

test.serial("long rows, which cut a column of the mesh into several bands, change nothing", async (t) => {
  for (const grid of [
    [1, 403, 1030],
    [3, 210, 1100],
  ]) {
    const chunk = randomChunk(20_000, BOX, seededDraws(3));
    const frame = await frameOf(of(chunk), { grid, interlace: false });
    t.true(deviation(frame.grid("density"), densityOf(chunk, grid, 4)) < 1e-12, `${grid}`);
  }
});

test.serial("particles on the edge of the box, or far outside it, wrap", async (t) => {
  const pairs = [
    [8, 0],
    [-8, 0],
    [-1e-300, 0],
    [8 - 2 ** -50, 0],
    [-17.5, 6.5],
    [8 * 2 ** 40 + 1.25, 1.25],
    [-(2 ** 100), 0],
    [Number.MAX_VALUE, 0],
  ];
  for (const scheme of [...SCHEMES, "direct"]) {
    const [outside, inside] = await Promise.all(
      [0, 1].map((which) => {
        const rows = pairs.map((_, i) => [0, 1, 2].map((axis) => pairs[(i + 3 * axis) % pairs.length][which]));
        return frameOf(of(chunkOf(rows, BOX)), { grid: 8, scheme, interlace: scheme !== "ngp" });
      }),
    );
    t.true(deviation(outside.grid("density"), inside.grid("density")) < 1e-13, scheme);
  }
});

test.serial("NGP rounds halves upward", async (t) => {
  const frame = await frameOf(of(chunkOf([[0.5, 7.5, -0.5]], BOX)), { grid: 8, scheme: "ngp", interlace: false });
  t.is(frame.grid("density")[64], 512);
});

for (const order of ["shuffled", "ordered"])
  test.serial(
    `a catalog of several batches, ${order}, gives the brute-force mesh, whatever its chunks and the threads`,
    async (t) => {
      const chunk = randomChunk(150_000, BOX, seededDraws(2));
      if (order === "ordered") chunk.x.sort();
      const grid = [40, 33, 32];
      const plain = await frameOf(of(chunk), { grid, interlace: false }, 2);
      t.true(deviation(plain.grid("density"), densityOf(chunk, grid, 4)) < 1e-13);
      const expected = (await frameOf(of(chunk), { grid }, 1)).modes("density");
      for (const [size, threads] of [
        [977, 1],
        [65_536, 2],
        [40_001, 5],
      ]) {
        t.is(deviation((await frameOf(from(split(chunk, size)), { grid }, threads)).modes("density"), expected), 0);
      }
    },
  );

test.serial("one particle's corrected modes are its plane wave, with the sign exp(−ik·x)", async (t) => {
  const position = [1.3, 6.9, 4.45];
  for (const [scheme, tolerance] of [
    ["direct", 1e-14],
    ["pcs", 1e-4],
  ]) {
    const frames = of(chunkOf([position], BOX)).pipe(massAssignment({ grid: 16, scheme }), fft(), windowCorrection());
    const modes = (await collect(frames))[0].modes("density");
    indicesOf([16, 16, 9]).forEach((index, at) => {
      const m = index.map((i) => signed(i, 16));
      if (Math.hypot(...m) > 2) return;
      const angle = (-2 * Math.PI * (m[0] * position[0] + m[1] * position[1] + m[2] * position[2])) / 8;
      t.true(
        Math.hypot(modes[2 * at] - Math.cos(angle), modes[2 * at + 1] - Math.sin(angle)) < tolerance,
        `${scheme} ${m}`,
      );
    });
  }
});

test.serial(
  "interlaced PCS is within 1e-4 of direct summation below Nyquist, and each lower order is worse",
  async (t) => {
    const cube = readCatalog({ path: inProject("test/fixtures/power/cube.xyz"), box: 500 });
    const exact = (await measure(cube, { grid: 32, scheme: "direct" })).p0.slice(0, 15);
    const worst = async (scheme, interlace) => {
      const { p0 } = await measure(cube, { grid: 32, scheme, interlace });
      return Math.max(...exact.map((power, bin) => Math.abs(p0[bin] / power - 1)));
    };
    const errors = [];
    for (const scheme of SCHEMES) errors.push(await worst(scheme, true));
    const single = await worst("pcs", false);
    t.log(
      `interlaced ${errors.map((error, i) => `${SCHEMES[i]} ${error.toExponential(1)}`)}; plain pcs ${single.toExponential(1)}`,
    );
    t.true(errors[3] < 1e-4);
    t.true(single > 1e-2);
    for (const order of [0, 1, 2]) t.true(errors[order] > 2 * errors[order + 1]);
  },
);

test.serial("each catalog gets its own frame, one after another or merged", async (t) => {
  const mocks = [1, 2].map((seed) => mockCatalog({ count: 140_000, seed }));
  const densities = async (particles) =>
    (await collect(particles.pipe(massAssignment({ grid: 4 })))).map((frame) => frame.grid("density"));
  const expected = [...(await densities(mocks[0])), ...(await densities(mocks[1]))];
  t.deepEqual(await densities(concat(...mocks)), expected);
  t.deepEqual(await densities(merge(...mocks)), expected);
  t.deepEqual(await densities(concat(mocks[0], mocks[0])), [expected[0], expected[0]]);
  t.deepEqual(await densities(mocks[0].pipe(map((chunk) => ({ ...chunk, catalog: { ...chunk.catalog } })))), [
    expected[0],
  ]);
});

const densitiesOf = async (particles) =>
  (await collect(particles.pipe(massAssignment({ grid: 4 })))).map((frame) => frame.grid("density"));

test.serial("chunks of one pass are different catalogs if their steps, name, time or box differ", async (t) => {
  const mock = mockCatalog({ kind: "zeldovich", count: 8 ** 3 }).pipe(mergeMap((chunk) => split(chunk, 200)));
  const relabel = (changes) => map((chunk) => ({ ...chunk, catalog: { ...chunk.catalog, ...changes } }));
  const [plain] = await densitiesOf(mock);
  for (const change of [redshiftSpace(), ...[{ name: "other" }, { time: 2 }, { box: BOX }].map(relabel)]) {
    const shared = mock.pipe(share());
    const expected = [plain, ...(await densitiesOf(mock.pipe(change)))];
    t.deepEqual(await densitiesOf(merge(shared, shared.pipe(change))), expected);
  }
});

test.serial("one plain header joins catalogs, and a replayed chunk counts twice", async (t) => {
  const mocks = [600, 400].map((count) => mockCatalog({ count, box: 10, seed: count }));
  const catalog = { name: "both", box: [10, 10, 10], time: 0 };
  const joined = await measure(merge(...mocks).pipe(map((chunk) => ({ ...chunk, catalog }))), { grid: 4 });
  t.is(joined.shot_noise[0], 1);
  const shared = mocks[1].pipe(share());
  t.is((await measure(merge(shared, shared), { grid: 4 })).shot_noise[0], 1.25);
});

test.serial("a common factor in the weights changes no result", async (t) => {
  const chunk = randomChunk(50, BOX, seededDraws(3));
  for (const scheme of ["pcs", "direct"]) {
    const expected = await measure(of(chunk), { grid: 6, scheme });
    for (const factor of [1e-275, 1e-170, 1e160, 1e275]) {
      const found = await measure(of({ ...chunk, weight: chunk.weight.map((w) => w * factor) }), { grid: 6, scheme });
      for (const name of ["p0", "shot_noise"]) t.true(deviation(found[name], expected[name]) < 1e-13, `${factor}`);
    }
  }
});

test.serial("weights of very different sizes give the shot noise of the largest", async (t) => {
  for (const weights of [
    [1e-200, 1, 3e200, 1e200],
    [1e200, 3e200, 1, 0],
  ]) {
    const { shot_noise } = await measure(of(weighing(...weights)), { grid: 4 });
    t.true(Math.abs(shot_noise[0] / ((512 * 10) / 16) - 1) < 1e-15);
  }
});

const good = chunkOf([[1, 2, 3]], BOX);
const other = chunkOf([[1, 2, 3]], BOX, "other catalog");
const weighing = (...weights) =>
  chunkOf(
    weights.map((weight) => [1, 2, 3, weight]),
    BOX,
  );

for (const [title, particles, message] of [
  [
    "a NaN coordinate",
    of(
      good,
      chunkOf(
        [
          [1, 1, 1],
          [1, Number.NaN, 1],
        ],
        BOX,
      ),
    ),
    /particle 3 of test catalog has y = NaN/,
  ],
  ["an infinite coordinate", of(chunkOf([[1, 1, -Infinity]], BOX)), /particle 1 of test catalog has z = -Infinity/],
  ["a NaN weight", of(weighing(1, Number.NaN)), /particle 2 of test catalog has weight = NaN/],
  ["weights that sum to zero", of(weighing(0.1, 0.2, -0.3)), /3 particles of test catalog sum to zero/],
  ["a sum of weights that overflows", of(weighing(1e308, 1e308)), /too large for a mesh/],
  ["a sum of weights that underflows", of(weighing(1e-320)), /too small for a mesh/],
  ["an infinite weight", of(weighing(1e200, Infinity)), /particle 2 of test catalog has weight = Infinity/],
  ["weights that are all zero", of(weighing(0, 0)), /sum to zero/],
  ["a column of the wrong length", of({ ...good, weight: new Float64Array(2) }), /count 1, but 2 values of weight/],
  ["a box without a side", of(chunkOf([[1, 2, 3]], [1, 0, 1])), /has the box \[1,0,1\]/],
  ["a catalog that comes back", of(good, other, good), /more particles of test catalog arrived/],
  ["an empty stream", EMPTY, /no particles arrived/],
]) {
  test.serial(`${title} is refused`, async (t) => {
    for (const scheme of ["pcs", "direct"]) {
      const error = await t.throwsAsync(run(particles.pipe(massAssignment({ grid: 4, scheme }))), { message });
      t.true(error instanceof InputError && error.stage === "massAssignment");
    }
  });
}

test.serial("a mesh too large for memory is refused before it is allocated", async (t) => {
  await t.throwsAsync(run(of(good).pipe(massAssignment({ grid: 16_384 }))), {
    instanceOf: ResourceError,
    message: /16384 × 16384 × 16384 mesh needs [\d.]+ TiB/,
  });
});

test.serial("a misspelt scheme is refused at the call", (t) => {
  t.throws(() => massAssignment({ scheme: "tcs" }), { instanceOf: UsageError, message: /Did you mean "tsc"/ });
});

test.serial("a stage that is piped without being called says to call it", (t) => {
  t.throws(() => of(good).pipe(fft), { instanceOf: UsageError, message: /^fft: .*\n.*pipe\(fft\(\)\)/ });
});
