// Periodic 2-D frames, whose meshes have another order of axes under MPI. No grid or box here is square.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import {
  assertSameChains,
  assertSameOnRanks,
  assertSameRows,
  measuring,
  modeflowOn,
  rowsIn,
  runOn,
  startRanks,
} from "../support/mpi.js";
import { inProject, scratchFolder } from "../support/scratch.js";

const gaussian = (grid, more) => ({ gaussianField: { grid, box: [3, 5], power: "exp(-k/9)", seed: 4, ...more } });

/** For a real or a complex field. The wedges tell the axes apart, and the wide bins reach the corners. */
const estimators = (name, axes = ["x", "y"]) => {
  const fields = [name];
  return {
    power: { binning: { fields, errors: true } },
    ...Object.fromEntries(axes.map((axis) => [`about-${axis}`, { binning: { fields, wedges: 3, axis } }])),
    corners: { binning: { fields, edges: [0, 4, 9, 1000] } },
    correlation: { correlation: { fields, width: 0.5 } },
    smooth: { smooth: { radius: 0.3 } },
    smoothAlong: [{ smooth: { radius: 0.3, axes: [axes[0]] } }, { binning: { fields } }],
    finer: { resample: { grid: [26, 15] } },
    coarser: { resample: { grid: [5, 8] } },
    row: { resample: { grid: [1, 6] } },
    values: { fft: { inverse: true } },
  };
};

for (const grid of [
  [18, 28],
  [21, 15],
  [4, 9],
]) {
  test(`a Gaussian field of ${grid.join(" × ")} has the same values and statistics`, async (t) => {
    const chains = {
      ...estimators("delta"),
      plain: [{ fft: { inverse: true, engine: "fft.js" } }, { fft: { engine: "fft.js" } }],
      histogram: "histogram",
      increments: "structureFunctions",
      shells: "spectrum",
      probe: { probe: { modes: [[-1, 3]] } },
      point: { probe: { points: [[0.4, 3.3]] } },
      means: { evaluate: { profile: "mean(dx(delta)**2, 'x')" } },
      cross: [{ derive: { slope: "dy(delta) + x*delta" } }, { binning: { fields: ["delta", "slope"] } }],
      ...(grid[0] > 4 && { bispectrum: "bispectrum", low: { bispectrum: { last: 2, triangles: "isosceles" } } }),
    };
    await assertSameChains(t, [gaussian(grid, { fixedAmplitudes: grid[0] === 21 })], chains, { ranks: [2, 5] });
  });
}

test("a complex field has the same values and statistics", async (t) => {
  const complex = { derive: { delta: "delta + 1j*dx(delta)*cos(2*pi*y/5)" } };
  for (const grid of [
    [12, 17],
    [9, 14],
  ])
    await assertSameChains(t, [gaussian(grid), complex], estimators("delta"), { ranks: [3] });
});

test("a frame of one row or one column is resampled and measured", async (t) => {
  const chains = { values: [], power: "binning", finer: { resample: { grid: [7, 12] } } };
  for (const grid of [
    [1, 10],
    [10, 1],
  ])
    await assertSameChains(t, [gaussian(grid)], chains, { ranks: [3] });
});

test("a mesh whose columns take several rounds is transformed alike, on threads", async (t) => {
  const folder = scratchFolder(t);
  const { step, files } = measuring({
    power: [{ fft: { inverse: true } }, { binning: { wedges: 2, axis: "x" } }],
    correlation: "correlation",
    bispectrum: { bispectrum: { width: 6, first: 6, last: 24 } },
  });
  // A window has 32 columns, so the two ranks' 65 and 64 take three rounds and two.
  for (const ranks of [0, 2])
    await runOn(t, ranks, join(folder, `${ranks}`), [gaussian([16384, 256]), step], ["--threads=2"]);
  for (const file of files) assertSameRows(t, rowsIn(folder, "2", file), rowsIn(folder, "0", file), file);
});

test("what is derived from a flow in a plane is measured alike", async (t) => {
  const random = { u: { spectrum: "exp(-k/4)", energy: 0.5 } };
  const steps = [
    { flow: { grid: [20, 24], box: [3, 5], viscosity: 0.01, random } },
    { derive: { w: "dx(uy) - dy(ux)" } },
  ];
  const chains = {
    ...estimators("w"),
    cross: { binning: { fields: ["ux", "w"], wedges: 2, axis: "y" } },
    bispectrum: { bispectrum: { fields: ["uy"] } },
  };
  await assertSameChains(t, steps, chains, { ranks: [3] });
});

const particles = { mockCatalog: { kind: "zeldovich", count: 1000, box: [3, 5, 4], power: 0.001, seed: 2 } };

const PROJECTIONS = [
  { grid: [10, 16], scheme: "pcs" },
  { grid: [9, 14], scheme: "tsc", projectAlong: "x" },
  { grid: [12, 11], scheme: "cic", projectAlong: "y", densities: { momentum: "vx" } },
  { grid: [3, 8], scheme: "pcs", interlace: false, means: { speed: "vy" } },
  { grid: [8, 10], scheme: "ngp" },
  { grid: [8, 12], scheme: "direct" },
  { grid: [7, 6], scheme: "direct", projectAlong: "x" },
  { grid: [1, 6], scheme: "tsc" },
];

/** The edge planes of a frame file's first field. */
function edgesIn(...path) {
  const text = /"edges":\["([^"]*)"\]/.exec(readFileSync(join(...path), "latin1"))?.[1] ?? "";
  return Array.from(new Float64Array(new Uint8Array(Buffer.from(text, "base64")).buffer), (value) => ({ value }));
}

for (const options of PROJECTIONS) {
  const { grid, scheme, projectAlong = "z", interlace = true } = options;
  test(`a ${scheme} projection onto ${grid.join(" × ")} is the same, also through a file`, async (t) => {
    const { correlation, ...chains } = estimators("density", [..."xyz".replace(projectAlong, "")]);
    if (grid[0] > 1) chains.correlation = correlation;
    chains.cross = [{ derive: { square: "density**2" } }, { binning: { fields: ["square", "density"] } }];
    chains.copied = { write: "copy.arrow" };
    const steps = [particles, { massAssignment: options }, "windowCorrection", { write: "frame.arrow" }];
    const folder = await assertSameChains(t, steps, chains, { ranks: [5] });

    const { step, files } = measuring(chains);
    for (const [writer, reader] of [
      [5, 0],
      [0, 2],
    ]) {
      const cwd = join(folder, `${writer} to ${reader}`);
      await runOn(t, reader, cwd, [{ readFrames: join(folder, `${writer}`, "frame.arrow") }, step]);
      for (const file of files) assertSameRows(t, rowsIn(cwd, file), rowsIn(folder, "0", file), `${file} in ${cwd}`);
      const edges = edgesIn(folder, "0", "frame.arrow");
      t.is(edges.length, interlace ? 2 * grid[0] * grid[1] : 0);
      if (interlace) assertSameRows(t, edgesIn(cwd, "copy.arrow"), edges, "edges");
    }
  });
}

test("arrays are read by rows, in either order of their axes", async (t) => {
  const folder = scratchFolder(t);
  await runOn(t, 3, folder, [gaussian([10, 14]), { write: "d.npy" }, { write: "d.h5" }]);
  for (const readFrames of [join(folder, "d.h5"), { path: join(folder, "d.npy"), box: [1, 2], axes: ["y", "x"] }])
    await assertSameChains(
      t,
      [{ readFrames }],
      { grid: [], power: { binning: { wedges: 2, axis: "x" } } },
      { ranks: [4] },
    );
});

test("rank 0 draws a plane from the rows of all, or refuses its options once", async (t) => {
  const source = [gaussian([10, 14]), { derive: { wave: "delta*exp(1j*y)" } }];
  const folder = await assertSameOnRanks(t, [...source, { plot: "plane.png" }], [], { ranks: [3] });
  t.true(readFileSync(join(folder, "3", "plane.png")).equals(readFileSync(join(folder, "0", "plane.png"))));
  const pipeline = [...source, { plot: { path: "line.svg", slice: { x: 99 } } }];
  writeFileSync(join(folder, "wrong.yaml"), JSON.stringify({ pipeline }));
  const [alone, parallel] = [
    await modeflowOn(0, ["run", "wrong.yaml", "--quiet"], { cwd: folder }),
    await modeflowOn(3, ["run", "wrong.yaml", "--quiet"], { cwd: folder }),
  ];
  t.regex(alone.stderr, /outside the box/);
  t.deepEqual(parallel, alone);
});

const moduleAt = (path) => JSON.stringify(inProject("dist", path));

/** Runs a program's text, and gives what each rank reports. */
async function reportsOn(t, ranks, code) {
  const cwd = scratchFolder(t);
  const imports = `import { writeFileSync } from "node:fs";
    import * as modeflow from ${moduleAt("index.js")};
    const report = (value) => writeFileSync(modeflow.thisRank().rank + ".jsonl", JSON.stringify(value));`;
  writeFileSync(join(cwd, "program.mjs"), imports + code);
  const { status, stderr } = await startRanks(ranks, ["program.mjs"], { cwd }).ended;
  t.is(status, 0, stderr);
  return Array.from({ length: ranks || 1 }, (_, rank) => rowsIn(cwd, `${rank}.jsonl`)[0]);
}

const asRows = (reports) => reports.flat().map((value) => ({ value }));

test("createFrame takes slabs of rows, and gives their modes", async (t) => {
  const code = `report([false, true].map((complex) => {
      const whole = Float64Array.from({ length: (complex ? 2 : 1) * 70 }, (_, i) => Math.sin(i * i));
      const { values } = modeflow.createFrame({ shape: [7, 10], complex, fields: { f: whole } }).localGrid("f");
      return [...modeflow.createFrame({ shape: [7, 10], complex, fields: { f: values } }).field("f").modes()];
    }));`;
  const [[alone], parts] = [await reportsOn(t, 0, code), await reportsOn(t, 3, code)];
  for (const kind of [0, 1]) assertSameRows(t, asRows(parts.map((part) => part[kind])), asRows(alone[kind]), "modes");
});

test("a rank has only its rows of a projection, which may be cut into slabs", async (t) => {
  const code = `import { Assignment } from ${moduleAt("numerics/power/assignment.js")};
    import { computeNow } from ${moduleAt("numerics/threads/scheduler.js")};
    const count = modeflow.thisRank().rank === 0 ? 500 : 0;
    const [x, y, z] = [1, 2, 3].map((turn) => Float64Array.from({ length: count }, (_, i) => 9 * Math.sin(turn * i * i)));
    const request = { shape: [1, 150, 20], dimensions: 2, order: 4, interlace: true, threads: 1, slabBytes: 12_500 };
    const assignment = new Assignment({ name: "points", box: [3, 2, 1] }, request);
    await assignment.add({ count, x, y, z }, { closed: false });
    const [field] = await assignment.finish();
    const { planes, planeLength, slabs } = computeNow(field.toModes(), 1).mesh;
    report({ modes: [...field.modes()], doubles: planes.count * planeLength, slabs: slabs.length });`;
  const [[alone], parts] = [await reportsOn(t, 0, code), await reportsOn(t, 2, code)];
  assertSameRows(t, asRows(parts.map(({ modes }) => modes)), asRows(alone.modes), "modes");
  for (const { doubles, slabs } of parts) t.true(doubles <= alone.doubles / 2 && slabs === 2);
});
