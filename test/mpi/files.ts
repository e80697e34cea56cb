import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { assertSameChains, assertSameOnRanks, assertSameRows, rowsIn, runOn } from "../support/mpi.js";
import { inProject, scratchFolder } from "../support/scratch.js";

const random = { u: { spectrum: "exp(-k/2)", energy: 0.5 } };
const channel = {
  type: "ivp",
  bases: [
    { name: "x", type: "fourier", size: 10, interval: [0, 2], dealias: 1.5 },
    { name: "z", type: "chebyshev", size: 8, interval: [0, 1] },
  ],
  variables: ["u"],
  equations: ["dt(u) - dz(dz(u)) = -u*dx(u)", "left(u) = 0", "right(u) = 0"],
  initial: { u: "noise(1)" },
};

const SIMULATIONS = {
  "a flow": [{ flow: { grid: [48, 40, 36], viscosity: 0.01, random } }, "rk4"],
  "a flow in a plane": [{ flow: { grid: [16, 12], viscosity: 0.01, random } }, "rk4"],
  "a problem": [{ problem: channel }, "SBDF3"],
};

for (const [name, [source, scheme]] of Object.entries(SIMULATIONS)) {
  test(`${name} resumes on any other number of ranks, or on none`, async (t) => {
    const field = source.flow ? "ux" : "u";
    const upTo = (steps) => [
      source,
      { timeAdvance: { scheme, dt: 0.01, steps } },
      { checkpoint: { path: "saved", every: { iterations: 2 }, keep: 2 } },
      { write: { path: "frames.arrow", form: "grid" } },
      { evaluate: { square: `mean(${field}**2)`, most: `max(${field})` } },
      { write: "rows.jsonl" },
    ];
    const [whole, parts] = [scratchFolder(t), scratchFolder(t)];
    await runOn(t, 0, whole, upTo(11));
    for (const [ranks, steps] of [
      [2, 3],
      [3, 5],
      [0, 8],
      [2, 11],
    ])
      await runOn(t, ranks, parts, upTo(steps), ["--resume"]);
    assertSameRows(t, rowsIn(parts, "rows.jsonl"), rowsIn(whole, "rows.jsonl"), "rows");
    for (const folder of [".", "saved"])
      t.deepEqual(readdirSync(join(parts, folder)), readdirSync(join(whole, folder)));
    await runOn(t, 3, parts, [{ readFrames: "frames.arrow" }, upTo(0)[4], { write: "again.jsonl" }]);
    assertSameRows(t, rowsIn(parts, "again.jsonl"), rowsIn(whole, "rows.jsonl"), "frames");
  });
}

test("frames are written into one file of each format, and read back by slabs", async (t) => {
  const pipeline = [
    { mockCatalog: { count: 1000, box: 10 } },
    { massAssignment: { grid: [10, 6, 8] } },
    "windowCorrection",
    ...["d.arrow", "d.h5", "d.npy", "d.vti", "d.jsonl"].map((write) => ({ write })),
  ];
  const folder = await assertSameOnRanks(t, pipeline, ["d.jsonl"], { ranks: [3] });
  t.deepEqual(readdirSync(join(folder, "3")), readdirSync(join(folder, "0")));
  const at = (file) => join(folder, "3", file);
  const sources = [at("d.arrow"), at("d.h5"), { path: at("d.npy"), box: [1, 2, 3], axes: ["y", "z", "x"] }];
  for (const readFrames of sources) {
    const read = await assertSameChains(t, [{ readFrames }], { grid: [], power: "binning" }, { ranks: [3] });
    const sorted = (...path) =>
      rowsIn(...path)
        .map((row) => ({ value: Object.values(row).at(-1) }))
        .sort((a, b) => a.value - b.value);
    assertSameRows(t, sorted(read, "3", "grid.jsonl"), sorted(folder, "0", "d.jsonl"), "values");
  }
});

test("Dedalus's sets are read by slabs", async (t) => {
  const sets = { channel: ["u", "u_modes", "profile", "profile_modes"], layers: undefined, waves: undefined };
  for (const [name, fields] of Object.entries(sets)) {
    await assertSameChains(
      t,
      [{ readFrames: { path: inProject("test/fixtures/dedalus", name), fields } }],
      { grid: [] },
      { ranks: [3] },
    );
  }
});

test("pictures of frames and of tables are those of a single process", async (t) => {
  const pipeline = [
    { flow: { grid: [12, 10, 8], viscosity: 0.01, random } },
    { timeAdvance: { dt: 0.01, steps: 2 } },
    { plot: { path: "last.svg", slice: { x: 5 } } },
    { plot: { path: "{iteration}.svg", fields: ["uy"] } },
    "globals",
    { plot: "globals.svg" },
  ];
  const folder = await assertSameOnRanks(t, pipeline, [], { ranks: [3] });
  const drawn = readdirSync(join(folder, "0")).filter((name) => name.endsWith(".svg"));
  t.is(drawn.length, 5);
  // A clip's id is a hash of the data, so round-off changes it.
  const rounded = (...path) =>
    readFileSync(join(folder, ...path), "utf8")
      .replace(/clip-[0-9a-f]+-/g, "clip")
      .replace(/\d\.\d{7,}/g, (x) => Number(x).toFixed(5));
  for (const name of drawn) t.true(rounded("3", name) === rounded("0", name), name);
});
