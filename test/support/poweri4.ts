// Parameter files and catalogs for the PowerI4 drop-in.
import { join } from "node:path";
import { writeGadget, writeXyz } from "../../scripts/catalog-writers.js";

const ENTRIES = {
  input: "catalog.xyz",
  type: 0,
  output: "power.dat",
  grid: [8, 8, 8],
  order: 4,
  interlace: true,
  box: [100, 100, 100],
  width: 1,
  first: 1,
  axis: 0,
  mode: 0,
  density: "density.bin",
};

/** A parameters.ini of 28 lines, with some entries changed. */
export const iniText = (changes = {}) =>
  Object.entries({ ...ENTRIES, ...changes })
    .map(([label, values]) => `# ${label}\n${[values].flat().join("\n")}\n`)
    .join("");

/** Uniform numbers in (0, 1). The files in fixtures/poweri4 depend on this very sequence. */
export function uniform(seed) {
  let state = seed;
  return () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
}

export const COUNT = 300;

/** Particles in a box of 100, denser towards the origin. The positions are exact in float32, also times 1000. */
export function particles() {
  const random = uniform(20171006);
  const position = () => Float64Array.from({ length: COUNT }, () => Math.floor(102400 * random() * random()) / 1024);
  const velocity = () => Float64Array.from({ length: COUNT }, () => 1000 * (random() - 0.5));
  return { x: position(), y: position(), z: position(), vx: velocity(), vy: velocity(), vz: velocity() };
}

export const SNAPSHOT = { count: COUNT, box: 100, lengthScale: 1000, redshift: 0.5, files: 2, littleEndian: false };

/** Writes `catalog.xyz`, `snapshot.0` and `snapshot.1`. */
export async function writeCatalogs(folder) {
  await writeXyz(join(folder, "catalog.xyz"), [particles()]);
  await writeGadget(join(folder, "snapshot"), [particles()], SNAPSHOT);
}

/**
 * Runs of PowerI4 itself (commit f44d80c, gfortran 12.2) on those catalogs. What it wrote is in fixtures/poweri4, as
 * `<name>.dat` and `<name>.bin`.
 */
export const RECORDED_RUNS = {
  "pcs-interlaced": { mode: 1, axis: 3 },
  "pcs-single": { mode: 1, interlace: false, grid: [8, 6, 4], box: [100, 120, 150] },
  "tsc-interlaced": { mode: 1, order: 3, axis: 1, grid: [10, 4, 6], box: [150, 100, 120] },
  "cic-wide-bins": { order: 2, axis: 2, grid: [16, 16, 16], width: 2.1, first: 2.1 },
  "ngp-single": { order: 1, interlace: false, grid: [12, 12, 12] },
  "gadget-redshift": { input: "snapshot", type: 1, axis: 2 },
};
