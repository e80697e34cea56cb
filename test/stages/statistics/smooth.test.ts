import { join } from "node:path";
import test from "ava";
import { of } from "rxjs";
import {
  binning,
  bispectrum,
  createFrame,
  derive,
  flow,
  forcing,
  globals,
  readFrames,
  smooth,
  windowCorrection,
  write,
} from "../../../index.js";
import { indicesOf, signed, sum } from "../../support/brute-force.js";
import {
  assertClose,
  assertRefusals,
  errorFrom,
  initial,
  lastOf,
  rowsOf,
  sampled,
  stirred,
} from "../../support/flows.js";
import { chebyshev, fourier, sincos } from "../../support/problems.js";
import { density, noise, series } from "../../support/sample-fields.js";
import { scratchFolder } from "../../support/scratch.js";

const { cos, exp, hypot, PI, sin, sqrt } = Math;

const column = (rows, name) => rows.map((row) => row[name]);

/** The mean of cos(x s₁) over the unit ball in d dimensions, by Simpson's rule in s₁ = cos θ. */
function ballMean(x, d) {
  let [integral, volume] = [0, 0];
  for (let j = 1, steps = 4000; j < steps; j++) {
    const weight = (j % 2 ? 2 : 1) * sin((PI * j) / steps) ** d;
    integral += weight * cos(x * cos((PI * j) / steps));
    volume += weight;
  }
  return integral / volume;
}

const FILTERS = { gaussian: (x) => exp((-x * x) / 2), "top-hat": ballMean, "sharp-k": (x) => Number(x <= 1) };

test.serial("smooth multiplies a wave by its kernel's transform, in one, two and three dimensions", async (t) => {
  for (const shape of [[9], [8, 7], [6, 7, 8]]) {
    const box = [2, 3, 5].slice(0, shape.length);
    const k = box.map((side, axis) => (2 * PI * [2, -1, 3][axis]) / side);
    const wave = (...x) => cos(1 + sum(x.map((at, axis) => k[axis] * at)));
    const f = sampled(noise(shape, box), (...x) => 2 + wave(...x));
    for (const [filter, transform] of Object.entries(FILTERS)) {
      for (const x of [1e-4, 0.99, 1.01, 6, 24.9, 25.1]) {
        const frames = of(createFrame({ shape, box, fields: { f } }));
        const frame = await lastOf(frames.pipe(smooth({ filter, radius: x / hypot(...k) })));
        const factor = transform(x, shape.length);
        t.true(errorFrom(frame, { f: (...at) => 2 + factor * wave(...at) }) < 1e-12, `${filter}, ${shape}, ${x}`);
      }
    }
  }
});

test.serial("smooth takes complex fields, chosen fields and chosen axes, and keeps a mode on the cut", async (t) => {
  const wave = (scale) => sampled(noise([6, 8]), (x, y) => [cos, sin].map((f) => scale * f(x - 3 * y))).flat();
  const frame = createFrame({ shape: [6, 8], complex: true, fields: { f: wave(1), g: wave(1) } });
  const smoothed = await lastOf(of(frame).pipe(smooth({ filter: "top-hat", radius: 0.5, fields: "f", axes: "y" })));
  assertClose(t, smoothed.grid("f"), wave(sin(1.5) / 1.5));
  assertClose(t, [...smoothed.grid("g"), ...frame.grid("f")], [...wave(1), ...wave(1)]);
  const cut = await lastOf(of(frame).pipe(smooth({ filter: "sharp-k", radius: 1 / sqrt(10) })));
  assertClose(t, cut.grid("f"), wave(1));
});

test.serial("smooth damps every mode of a flow and of its force, and the result is a flow", async (t) => {
  for (const options of [
    { grid: [11, 14], box: [2.5, 4.1], model: "mhd", resistivity: 0.1 },
    { grid: [7, 8, 10], box: [2.9, 3.7, 5.3] },
  ]) {
    const frame = await initial(stirred({ ...options, viscosity: 0.1 }));
    const { grid, box } = options;
    for (const axes of [undefined, ["y"]]) {
      const smoothed = await lastOf(of(frame).pipe(smooth({ radius: 0.3, axes })));
      const factors = indicesOf(grid.with(-1, grid.at(-1) / 2 + 1)).map((index) => {
        const k = index.map((j, axis) => (axes && axis !== 1 ? 0 : (2 * PI * signed(j, grid[axis])) / box[axis]));
        return FILTERS.gaussian(0.3 * hypot(...k));
      });
      for (const name of frame.names) {
        const expected = frame.modes(name).map((value, i) => value * factors[i >> 1]);
        assertClose(t, smoothed.modes(name), expected, name);
      }
    }
  }
  const forced = flow({ grid: [12, 12], viscosity: 0.1, expressions: { ux: "sin(2*y)", uy: "0" } }).pipe(
    forcing({ rate: 0.3, band: [1.5, 2.5] }),
  );
  const [row] = await rowsOf(forced.pipe(smooth({ radius: 0.5 }), globals()));
  assertClose(t, [row.kinetic_energy, row.kinetic_injected_power], [exp(-1) / 4, 0.3 * exp(-1)]);
});

test.serial("smooth reflects a field in its walls, and leaves a Chebyshev axis alone", async (t) => {
  const rolls = flow({
    ...{ model: "convection", grid: [8, 12], box: [1, 2], prandtl: 1, rayleigh: 1000 },
    expressions: { ux: "sin(pi*x)*cos(pi*y)", uy: "-cos(pi*x)*sin(pi*y)", theta: "sin(2*pi*x)" },
  });
  const w = exp(-((0.2 * PI) ** 2));
  const exact = {
    ux: (x, y) => w * sin(PI * x) * cos(PI * y),
    uy: (x, y) => -w * cos(PI * x) * sin(PI * y),
    theta: (x) => w * w * sin(2 * PI * x),
    slope: (x) => w * w * 2 * PI * cos(2 * PI * x),
  };
  t.true(errorFrom(await lastOf(rolls.pipe(derive({ slope: "dx(theta)" }), smooth({ radius: 0.2 }))), exact) < 1e-13);

  const odd = { meta: { f: { y: { parity: -1 } } } };
  const box = series([fourier("x", 8), sincos("y", 6), fourier("z", 10)], "cos(x - 2*z)*sin(2*y)", odd);
  const ball = await lastOf(box.pipe(smooth({ filter: "top-hat", radius: 0.5 })));
  t.true(errorFrom(ball, { f: (x, y, z) => ballMean(1.5, 3) * cos(x - 2 * z) * sin(2 * y) }) < 1e-12);

  const channel = series([fourier("x", 8), fourier("y", 6), chebyshev("z", 5)], "z**3*(1 + sin(2*x - y))");
  const disc = await lastOf(channel.pipe(smooth({ filter: "top-hat", radius: 0.7, axes: ["x", "y"] })));
  const factor = ballMean(0.7 * sqrt(5), 2);
  t.true(errorFrom(disc, { f: (x, y, z) => z ** 3 * (1 + factor * sin(2 * x - y)) }) < 1e-12);
});

test.serial("a density from a file that does not keep its shot noise states none", async (t) => {
  for (const name of ["density.h5", "density.npy", "density.arrow"]) {
    const path = join(scratchFolder(t), name);
    const [direct] = await rowsOf(density().pipe(windowCorrection(), write(path), binning()));
    const [read] = await rowsOf(readFrames({ path, ...(name.endsWith("npy") && { box: [1, 1, 1] }) }).pipe(binning()));
    t.is(read.shot_noise, name.endsWith("arrow") ? direct.shot_noise : undefined, name);
  }
});

test.serial("a smoothed density keeps its window, and states no shot noise, also when read back", async (t) => {
  const blur = () => smooth({ radius: 0.3 });
  // Each bin is thin enough to hold one length of k.
  const power = (...stages) => rowsOf(density().pipe(...stages, binning({ width: 1e-4, first: 1 })));
  const plain = await power(windowCorrection());
  const expected = plain.map(({ p0, k_mean }) => p0 * exp(-((0.3 * k_mean) ** 2)));
  const path = join(scratchFolder(t), "density.arrow");
  const before = await power(blur(), windowCorrection(), write(path));
  const read = await rowsOf(readFrames(path).pipe(binning({ width: 1e-4, first: 1 })));
  for (const rows of [before, read, await power(windowCorrection(), blur())]) {
    assertClose(t, column(rows, "p0"), expected);
    t.false("shot_noise" in rows[0]);
  }
  const smoothed = () => density().pipe(windowCorrection(), blur());
  await assertRefusals(t, [
    [() => smoothed().pipe(binning({ subtractShotNoise: true })), /the field is smoothed/],
    [() => smoothed().pipe(bispectrum({ subtractShotNoise: true })), /the field is smoothed/],
  ]);
});

test.serial("what cannot be smoothed is refused", async (t) => {
  const plane = () => of(noise([8, 6], 1, ["f", "g"]));
  const channel = () => series([fourier("x", 4), chebyshev("z", 4)], "z");
  const vortex = () => flow({ grid: [8, 8], viscosity: 1, preset: "taylor-green" });
  await assertRefusals(t, [
    [() => smooth({ radius: 0 }), /radius/],
    [() => plane().pipe(smooth({ radius: 1, axes: ["z"] })), /no axis "z"/],
    [() => plane().pipe(smooth({ radius: 1, fields: ["h"] })), /no field "h"/],
    [() => channel().pipe(smooth({ radius: 1 })), /z is a Chebyshev axis.*axes: \[x\]/s],
    [() => vortex().pipe(smooth({ radius: 1, fields: ["ux"] })), /leaves out uy/],
  ]);
});
