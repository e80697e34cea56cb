import { readFileSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { writeGadget, writeXyz } from "../../scripts/catalog-writers.js";
import { gadgetBytes, randomParticles, read, seededDraws, xyzBytes } from "../support/catalog-files.js";
import { scratchFolder } from "../support/scratch.js";

const COUNTS = [5, 8, 0, 0, 3];
const PARTICLES = randomParticles(COUNTS);

/** Chunks of some size, with the peculiar velocities of redshift 3. */
function* chunksOf(particles, size) {
  for (let first = 0; first < particles.length; first += size) {
    const some = particles.slice(first, first + size);
    const [x, y, z] = [0, 1, 2].map((axis) => some.map(({ r }) => r[axis]));
    const [vx, vy, vz] = [0, 1, 2].map((axis) => some.map(({ u }) => u[axis] / 2));
    yield { x, y, z, vx, vy, vz, weight: some.map(({ mass }) => mass) };
  }
}

test("the files are byte for byte those that the formats prescribe", async (t) => {
  const { pick, below } = seededDraws(8);
  const path = join(scratchFolder(t), "catalog");
  for (let trial = 0; trial < 24; trial++) {
    const [littleEndian, Real, Id] = [
      pick([true, false]),
      pick([Float32Array, Float64Array]),
      pick([Uint32Array, BigUint64Array]),
    ];
    const header = { littleEndian, format: pick([1, 2]), box: 100, redshift: 3, masses: [0, 2, 0, 0, pick([0, 3]), 0] };
    const widths = { floatBytes: Real.BYTES_PER_ELEMENT, idBytes: Id.BYTES_PER_ELEMENT };
    await writeGadget(path, chunksOf(PARTICLES, 1 + below(16)), { ...header, ...widths, count: COUNTS });
    t.deepEqual(readFileSync(path), gadgetBytes(PARTICLES, { ...header, Real, Id }));

    const extra = below(9);
    await writeXyz(path, chunksOf(PARTICLES, 1 + below(16)), { littleEndian, recordBytes: 12 + extra });
    t.deepEqual(readFileSync(path), xyzBytes(PARTICLES, { littleEndian, extra }));
  }
});

test("a snapshot of several files and chunks keeps each particle's values together", async (t) => {
  const path = join(scratchFolder(t), "snap");
  const count = [7, 270_000];
  const x = Float64Array.from({ length: 270_007 }, (_, i) => i + 1);
  const options = {
    count,
    box: 3e5,
    files: 2,
    masses: Array(6).fill(0),
    lengthScale: 1000,
    floatBytes: 8,
    littleEndian: false,
  };
  await writeGadget(path, [{ x, y: x, z: x, vy: x, weight: x }], options);
  const { column } = await read({ path, types: [0, 1], unit: "kpc/h" });
  const ids = Float64Array.from(column("id"), Number);
  t.is(ids.length, x.length);
  t.true(ids.toSorted().every((id, i) => id === x[i]));
  for (const name of ["x", "z", "vy", "weight"])
    t.true(
      column(name).every((value, i) => value === ids[i]),
      name,
    );
});

test("chunks that hold another number than count are refused", async (t) => {
  const path = join(scratchFolder(t), "snap");
  await t.throwsAsync(writeGadget(path, chunksOf(PARTICLES, 5), { count: 15, box: 100 }), {
    message: /more particles/,
  });
  await t.throwsAsync(writeGadget(path, chunksOf(PARTICLES, 5), { count: 17, box: 100 }), { message: /only 16/ });
});
