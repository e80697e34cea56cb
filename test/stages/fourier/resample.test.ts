import test from "ava";
import { of } from "rxjs";
import { binning, createFrame, fft, flow, massAssignment, mockCatalog, resample, run } from "../../../index.js";
import { deviation, indicesOf, product, range, sum } from "../../support/brute-force.js";
import { seededDraws } from "../../support/catalog-files.js";
import { collect, columnsOf } from "../../support/estimator.js";

const only = async (stream) => (await collect(stream))[0];

test.serial("padding keeps the values at the old points, Nyquist modes included", async (t) => {
  const draws = seededDraws(1);
  for (const trial of range(24)) {
    const shape = range(1 + (trial % 3)).map(() => 1 + draws.below(8));
    const factors = shape.map(() => 1 + draws.below(3));
    const [grid, parts] = [shape.map((n, axis) => n * factors[axis]), 1 + (trial % 2)];
    const u = range(parts * product(shape)).map(draws.uniform);
    const fine = (
      await only(of(createFrame({ shape, complex: parts === 2, fields: { u } })).pipe(resample({ grid })))
    ).grid("u");
    const atOldPoints = indicesOf(shape).flatMap((index) => {
      const at = index.reduce((offset, i, axis) => offset * grid[axis] + i * factors[axis], 0);
      return [...fine.subarray(parts * at, parts * (at + 1))];
    });
    t.true(deviation(atOldPoints, u) < 1e-14, `${shape} to ${grid}`);
  }
});

test.serial("truncation drops the waves that the smaller grid cannot hold", async (t) => {
  const waves = (n, modes) => range(n).map((j) => sum(modes.map((m) => Math.cos((2 * Math.PI * m * j) / n + m))));
  const frame = createFrame({ shape: [16], fields: { u: waves(16, [1, 3, 4, 7]) } });
  t.true(deviation((await only(of(frame).pipe(resample({ grid: 8 })))).grid("u"), waves(8, [1, 3])) < 1e-14);
});

test.serial("a resampled flow is the flow on the new grid, also between walls", async (t) => {
  for (const options of [{ viscosity: 1 }, { model: "convection", r: 2 }]) {
    const modes = [{ k: [1, -2, 1], u: [[1, 2], [3, 1], null] }];
    const beyond = [{ k: [1, 4, 1], u: [[1, 0], [0, 1], null] }];
    const expected = await only(flow({ ...options, grid: [9, 8, 20], modes }));
    const found = await only(
      flow({ ...options, grid: [12, 14, 6], modes: [...modes, ...beyond] }).pipe(resample({ grid: [9, 8, 20] })),
    );
    t.deepEqual(found.model.parameters, expected.model.parameters);
    for (const name of expected.names) t.deepEqual(found.modes(name), expected.modes(name));
  }
});

test.serial("a density that still has its window is refused", async (t) => {
  const frames = mockCatalog({ count: 10 }).pipe(massAssignment({ grid: 4 }), resample({ grid: 8 }));
  await t.throwsAsync(run(frames), { message: /Put windowCorrection before it/ });
});

test.serial("a periodic flow's frames go through fft and binning", async (t) => {
  const frames = flow({ grid: 8, box: 2, viscosity: 0, preset: "abc", time: 3 });
  const { time, modes, p0 } = columnsOf(await only(frames.pipe(fft(), binning({ fields: ["ux"] }))));
  // sin z + cos y: two independent modes of amplitude ½, in a volume of 8.
  t.deepEqual([time[0], Math.round(1e12 * modes[0] * p0[0])], [3, 4e12]);
  await t.throwsAsync(run(flow({ model: "convection", grid: 8, r: 1 }).pipe(binning({ fields: ["ux"] }))), {
    message: /not periodic/,
  });
});
