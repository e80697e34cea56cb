import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { assertSameChains, assertSameOnRanks, assertSameRows, modeflowOn } from "../support/mpi.js";
import { iniText } from "../support/poweri4.js";
import { inProject, scratchFolder } from "../support/scratch.js";

const assigned = (options, ...after) => [{ massAssignment: options }, "fft", "windowCorrection", ...after];
const lognormal = { mockCatalog: { kind: "lognormal", count: 300_000, grid: [10, 16, 12], power: 3000, seed: 3 } };

test("a lognormal mock has the same mesh and estimators", async (t) => {
  await assertSameChains(t, [lognormal, "redshiftSpace", ...assigned({ grid: [20, 16, 18] })], {
    power: { binning: { multipoles: [0, 2, 4], errors: true } },
    wedges: { binning: { wedges: 3 } },
    correlation: { correlation: { multipoles: [0, 2] } },
    bispectrum: { bispectrum: { width: 2, first: 2, last: 4 } },
    histogram: [{ smooth: { radius: 40 } }, "histogram"],
    increments: "structureFunctions",
    finer: [{ resample: { grid: [26, 9, 18] } }, { derive: { slope: "dx(density)*y" } }],
    probe: {
      probe: {
        modes: [
          [1, 2, -3],
          [-9, 0, 1],
        ],
      },
    },
    point: { probe: { points: [[100, 200, 300]] } },
    shells: "spectrum",
    modes: { resample: { grid: 6 } },
  });
});

test("every scheme assigns alike, also with more ranks than planes, and onto a plane", async (t) => {
  const mock = { mockCatalog: { kind: "zeldovich", count: 2000, seed: 2 } };
  const chains = {
    ngp: { massAssignment: { grid: [7, 6, 5], scheme: "ngp", interlace: false, means: { speed: "vx" } } },
    cic: { massAssignment: { grid: [2, 6, 6], scheme: "cic" } },
    tsc: { massAssignment: { grid: [9, 4, 4], scheme: "tsc", densities: { momentum: "vz" } } },
    pcs: [{ select: { where: "x < 400" } }, { massAssignment: { grid: [3, 8, 8] } }],
    direct: assigned({ grid: 6, scheme: "direct" }, "binning"),
    plane: assigned({ grid: [12, 10], projectAlong: "y" }),
    planePower: assigned({ grid: [12, 10] }, "binning"),
    thin: { massAssignment: { grid: [1, 6, 6] } },
  };
  await assertSameChains(t, [mock], chains, { ranks: [2, 5] });
});

test("Gaussian fields of any dimension are those of their seed", async (t) => {
  const field = (grid) => [{ gaussianField: { grid, power: "exp(-k)" } }];
  for (const grid of [[16], [12, 10], [7, 6, 8]]) {
    const chains = { values: [], power: "binning", increments: "structureFunctions", finer: { resample: { grid: 9 } } };
    await assertSameChains(t, field(grid), chains, { ranks: [3] });
  }
});

test("a catalog is read in shares, and written once", async (t) => {
  const pipeline = [
    { mockCatalog: { count: 300_000 } },
    { write: "catalog.parquet" },
    { select: { where: "x < 2" } },
    { write: "few.jsonl" },
  ];
  const folder = await assertSameOnRanks(t, pipeline, ["few.jsonl"], { tolerance: 0 });
  const read = [{ readCatalog: join(folder, "3", "catalog.parquet") }];
  await assertSameChains(t, read, { power: assigned({ grid: 16 }, "binning") });
});

test("poweri4 takes its parameters on rank 0 alone, and writes and reads its density", async (t) => {
  const cwd = scratchFolder(t);
  const spectrumOn = async (ranks, changes) => {
    const { status, stderr } = await modeflowOn(ranks, ["poweri4"], { cwd, input: iniText(changes) });
    t.is(status, 0, stderr);
    return readFileSync(join(cwd, "power.dat"), "utf8")
      .trim()
      .split(/\s+/)
      .map((value) => ({ value: Number(value) }));
  };
  const input = inProject("test/fixtures/power/cube.xyz");
  const alone = await spectrumOn(0, { input });
  assertSameRows(t, await spectrumOn(3, { input, mode: 1 }), alone, "from particles");
  assertSameRows(t, await spectrumOn(2, { input: "density.bin", type: -1 }), alone, "from the density");
});
