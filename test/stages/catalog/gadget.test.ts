import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import test from "ava";
import { of } from "rxjs";
import { InputError, iterate, readCatalog, redshiftSpace, run } from "../../../index.js";
import { createGadgetFiles } from "../../../scripts/catalog-writers.js";
import {
  gadgetBlocks,
  gadgetBytes,
  positionsOf,
  randomParticles,
  read,
  refuses,
  save,
  saveSnapshot,
  seededDraws,
} from "../../support/catalog-files.js";
import { scratchFolder } from "../../support/scratch.js";
import { posixTest } from "../../support/systems.js";

const TYPES = [0, 1, 2, 3, 4, 5];
const HYDRO = randomParticles([5, 8, 0, 0, 3]);
const DARK = randomParticles([0, 12]);
const THIRDS = [DARK.slice(0, 4), DARK.slice(4, 9), DARK.slice(9)];
const LAYOUTS = [1, 2].flatMap((format) => [true, false].map((littleEndian) => ({ format, littleEndian })));

const scratchFile = (t) => join(scratchFolder(t), "snap");

test("random snapshots in every layout give back the particles that were written", async (t) => {
  const draws = seededDraws(2024);
  const { below, pick } = draws;
  const folder = scratchFolder(t);
  for (let trial = 0; trial < 200; trial++) {
    const Real = pick([Float32Array, Float64Array]);
    const types = [...new Set([below(6), below(6), below(6)])];
    const counts = TYPES.map((type) => (type === types[0] ? 1 + below(20) : pick([0, below(20)])));
    const masses = TYPES.map(() => pick([0, 0, 2, 3]));
    const particles = randomParticles(counts, draws, Real === Float32Array ? Math.fround : Number);
    const parts = Array.from({ length: 1 + below(4) }, () => []);
    for (const particle of particles) pick(parts).push(particle);
    const labels = ["POS", "VEL", "ID", "MASS", "U"];
    const options = { ...pick(LAYOUTS), Real, Id: pick([Uint32Array, BigUint64Array]), masses, redshift: 3, labels };
    const base = join(folder, `snap_${trial}`);
    const path =
      parts.length === 1 && pick([true, false])
        ? save(base, gadgetBytes(particles, options))
        : saveSnapshot(base, parts, options) + pick(["", `.${below(parts.length)}`]);

    const found = await read({ path, types });
    const wanted = parts.flat().filter(({ type }) => types.includes(type));
    const trueMasses = wanted.map(({ type, mass }) => masses[type] || mass);
    const equal = wanted.every(({ type }) => masses[type] !== 0 && masses[type] === trueMasses[0]);
    t.deepEqual(found.positions(), positionsOf(wanted));
    // v = u √a, with a = 1/4.
    for (const [axis, name] of ["vx", "vy", "vz"].entries()) {
      t.deepEqual(
        found.column(name),
        wanted.map(({ u }) => u[axis] / 2),
      );
    }
    t.deepEqual(
      found.column("id"),
      wanted.map(({ id }) => BigInt(id)),
    );
    t.deepEqual(
      found.column("type"),
      wanted.map(({ type }) => type),
    );
    t.deepEqual(found.column("mass"), trueMasses);
    t.deepEqual(
      found.chunks.flatMap(({ weight = [] }) => [...weight]),
      equal ? [] : trueMasses,
    );
    t.deepEqual(
      found.catalogs.map(({ name }) => name),
      [base],
    );
    t.deepEqual(found.warnings, []);
  }
});

test("by default type 1 is read, though gas comes first, and the header is passed on", async (t) => {
  const path = save(scratchFile(t), gadgetBytes(HYDRO, { redshift: 1, omegas: [0.25, 0.75] }));
  const { positions, catalogs } = await read(path);
  t.deepEqual(positions(), positionsOf(HYDRO.slice(5, 13)));
  t.like(catalogs[0], {
    name: path,
    box: [100, 100, 100],
    time: 0.5,
    redshift: 1,
    omegaMatter: 0.25,
    omegaLambda: 0.75,
  });
});

test("velocities and weights can be left out", async (t) => {
  const path = save(scratchFile(t), gadgetBytes(HYDRO));
  const [chunk] = (await read({ path, types: [0, 1], velocities: false, weights: false })).chunks;
  t.deepEqual([chunk.vx, chunk.vy, chunk.vz, chunk.weight], Array(4).fill(undefined));
  t.throws(() => chunk.column("mas"), { message: /Did you mean "mass"\? It has x, y, z, id, type and mass\./ });
});

test("format 2 finds its blocks in any order, and format 1 may leave some out", async (t) => {
  const layouts = [
    { format: 2, labels: ["U", "MASS", "ID", "POS", "VEL"] },
    { format: 1, labels: ["POS", "ID", "MASS"] },
    { format: 1, labels: ["POS", "VEL", "MASS", "U"] },
  ];
  for (const layout of layouts) {
    const found = await read({ path: save(scratchFile(t), gadgetBytes(HYDRO, layout)), types: [4] });
    t.deepEqual(found.positions(), positionsOf(HYDRO.slice(13)));
    t.deepEqual(
      found.column("weight"),
      HYDRO.slice(13).map(({ mass }) => mass),
    );
    t.is("vx" in found.chunks[0], layout.labels.includes("VEL"));
  }
});

test("a glass, with positions only and a header of zeros, is read with equal weights", async (t) => {
  const options = { labels: ["POS"], masses: Array(6).fill(0), time: 0, omegas: [0, 0], littleEndian: false };
  const { positions, chunks, warnings } = await read(save(scratchFile(t), gadgetBytes(DARK, options)));
  t.deepEqual(positions(), positionsOf(DARK));
  t.deepEqual([chunks[0].weight, chunks[0].catalog.omegaMatter, warnings], [undefined, undefined, []]);
});

test("the quirks of real writers are accepted", async (t) => {
  const quirks = [
    { highWords: [0, 0, 228, 0, 0, 0] },
    { files: 0 },
    { files: 1 },
    { totals: Array(6).fill(0) },
    { totals: undefined },
  ];
  for (const quirk of quirks) {
    t.deepEqual((await read(saveSnapshot(scratchFile(t), THIRDS, quirk))).positions(), positionsOf(DARK));
  }
  const padded = Buffer.concat([gadgetBytes(DARK), Buffer.alloc(512)]);
  t.deepEqual((await read(save(scratchFile(t), padded))).positions(), positionsOf(DARK));
});

test("whole snapshots that are numbered like parts stay apart", async (t) => {
  const base = saveSnapshot(scratchFile(t), THIRDS, { files: 1, totals: undefined });
  t.deepEqual((await read(`${base}.1`)).positions(), positionsOf(THIRDS[1]));
  const { positions, warnings } = await read(base);
  t.deepEqual(positions(), positionsOf(THIRDS[0]));
  t.regex(warnings[0], /snap\.1 is not read as a part/);
});

test("a high word that claims more particles gets a warning, if their type is read", async (t) => {
  const warningsWith = async (highWords) => (await read(saveSnapshot(scratchFile(t), THIRDS, { highWords }))).warnings;
  t.regex((await warningsWith([0, 1, 0, 0, 0, 0]))[0], /total of 4,294,967,308 particles of type 1, but .* holds 12\./);
  t.deepEqual(await warningsWith([0, 0, 228, 0, 0, 0]), []);
});

test("a chunk that was cut refuses the columns that were not", async (t) => {
  const [chunk] = (await read({ path: save(scratchFile(t), gadgetBytes(DARK)), unit: "Mpc/h" })).chunks;
  const cut = { ...chunk, count: 2, x: chunk.x.slice(5, 7), y: chunk.y.slice(5, 7), z: chunk.z.slice(5, 7) };
  t.is(cut.column("x"), cut.x);
  const refusal = { instanceOf: InputError, message: /count 2, but 12 values of/ };
  for (const name of ["id", "mass", "vx"]) t.throws(() => cut.column(name), refusal);
  await t.throwsAsync(run(of(cut).pipe(redshiftSpace())), refusal);
});

// The files are sparse, and only their first chunk is read. Windows would allocate them in full.
posixTest("totals above 2³², and blocks above 4 GiB, are counted exactly", async (t) => {
  for (const count of [2 ** 32 + 5, 2 ** 33]) {
    const path = scratchFile(t);
    const files = createGadgetFiles(path, { count, box: 100, files: 5, idBytes: 8 });
    let total;
    const onProgress = (progress) => {
      total = progress.total;
    };
    for await (const chunk of iterate(readCatalog(path), { onProgress })) {
      t.is(chunk.vx.length, chunk.count);
      if (total) break;
    }
    t.is(total, count);
    rmSync(files[4].path);
    await refuses(t, path, /snap\.4 is missing/);
  }
});

test("a file cut inside any block is refused", async (t) => {
  const path = scratchFile(t);
  const particles = randomParticles([2, 3]);
  for (const layout of LAYOUTS) {
    const blocks = gadgetBlocks(particles, { ...layout, labels: ["POS", "VEL", "ID", "MASS", "U"] });
    const whole = Buffer.concat(blocks);
    const ends = blocks.map((_, i) => Buffer.concat(blocks.slice(0, i + 1)).length);
    for (let size = 0; size < whole.length; size++) {
      const options = { path: save(path, whole.subarray(0, size)), types: [0, 1] };
      if (!ends.includes(size)) await refuses(t, options, /is empty|ends early/);
      else if (size === ends[0]) await refuses(t, options, /no position block/);
      else if (size < ends[4]) await refuses(t, options, /no masses for type 0/);
      else t.deepEqual((await read(options)).positions(), positionsOf(particles));
    }
  }
});

test("a part cut between two blocks is noticed beside the others", async (t) => {
  const base = saveSnapshot(scratchFile(t), THIRDS);
  save(`${base}.1`, readFileSync(`${base}.1`).subarray(0, 264 + 8 + 12 * THIRDS[1].length));
  await refuses(t, base, /snap\.1 has no velocity block/);
});

test("masses that are nowhere to be found are warned of", async (t) => {
  const path = save(scratchFile(t), gadgetBytes(DARK, { masses: Array(6).fill(0), labels: ["POS", "VEL", "ID"] }));
  t.regex((await read(path)).warnings[0], /has no masses.*all weigh the same/);
});

test("any missing or empty part is named", async (t) => {
  for (const index of [0, 1, 2]) {
    const base = saveSnapshot(scratchFile(t), THIRDS);
    const [part, other] = [`${base}.${index}`, `${base}.${(index + 1) % 3}`];
    save(part, "");
    for (const path of [base, other]) await refuses(t, path, /is empty/, part);
    rmSync(part);
    for (const path of [base, other, `${base}.*`]) await refuses(t, path, /is missing/, part);
  }
});

test("without a number of files, the totals show that a part is missing", async (t) => {
  const base = saveSnapshot(scratchFile(t), THIRDS, { files: 0 });
  rmSync(`${base}.2`);
  await refuses(t, base, /a total of 12 particles of type 1, but the 2 files of .* hold 9/);
});

test("a part of another snapshot is refused", async (t) => {
  const changes = [
    [{ redshift: 1 }, /the time as 0\.5/],
    [{ box: 200 }, /the box as 200/],
    [{ files: 4 }, /the number of files as 4/],
    [{ omegas: [1, 0] }, /Omega0 as 1/],
    [{ masses: [0, 5, 0, 0, 0, 0] }, /the mass of type 1 as 5/],
    [{ totals: [0, 13, 0, 0, 0, 0] }, /a total of 13/],
  ];
  for (const [change, cause] of changes) {
    const base = saveSnapshot(scratchFile(t), THIRDS);
    const part = save(`${base}.1`, gadgetBytes(THIRDS[1], { files: 3, totals: [0, 12, 0, 0, 0, 0], ...change }));
    await refuses(t, base, cause, part);
  }
});

test("a header that claims another number than the file holds is refused", async (t) => {
  const path = scratchFile(t);
  for (const layout of LAYOUTS) {
    for (const Real of [Float32Array, Float64Array]) {
      for (const claim of [6, 11, 13, 24, 2 ** 31 - 1, 2 ** 32 - 1]) {
        save(path, gadgetBytes(DARK, { ...layout, Real, counts: [0, claim, 0, 0, 0, 0], totals: [0, 12, 0, 0, 0, 0] }));
        await refuses(t, path, /the header (lists|gives a total of)/);
      }
      // Twice as many float32 fill the same bytes as the float64 do.
      for (const claim of [13, 24, 2 ** 31 - 1]) {
        save(path, gadgetBytes(DARK, { ...layout, Real, counts: [0, claim, 0, 0, 0, 0] }));
        await refuses(t, path, /the header lists/);
      }
    }
  }
});

test("a header that is wrong in itself is refused", async (t) => {
  const cases = [
    [[], {}, /holds no particles/],
    [HYDRO.slice(0, 5), {}, /no particles of type 1\.\n {2}It has 5 of type 0/],
    [DARK, { box: 0 }, /has no box size/],
    [DARK, { box: Number.NaN }, /has no box size/],
    [DARK, { redshift: Number.NaN, time: 1 }, /redshift as NaN/],
    [DARK, { masses: [0, Infinity, 0, 0, 0, 0] }, /the mass of type 1 as Infinity/],
    [DARK, { files: 2, totals: [0, 30, 0, 0, 0, 0] }, /one of 2 files.*does not end in a number/],
  ];
  for (const [particles, options, cause] of cases) {
    await refuses(t, save(scratchFile(t), gadgetBytes(particles, options)), cause);
  }
});

test("a value that is not finite is located", async (t) => {
  const changes = [
    [{ r: [1, Number.NaN, 1] }, /particle 15 \(counting from 1\) has y = NaN/],
    [{ r: [Infinity, 1, -Infinity] }, /particle 15 .* has x = Infinity/],
    [{ u: [0, 0, Number.NaN] }, /particle 15 .* has vz = NaN/],
    [{ mass: Number.NaN }, /particle 15 .* has mass = NaN/],
  ];
  for (const [change, cause] of changes) {
    for (const Real of [Float32Array, Float64Array]) {
      const bytes = gadgetBytes(HYDRO.with(14, { ...HYDRO[14], ...change }), { Real });
      await refuses(t, { path: save(scratchFile(t), bytes), types: [4] }, cause);
    }
  }
});

test("a random byte changed outside the particles' values gives an InputError or the same positions", async (t) => {
  const { below, pick } = seededDraws(99);
  const path = scratchFile(t);
  for (let trial = 0; trial < 600; trial++) {
    const layout = pick(LAYOUTS);
    const blocks = gadgetBlocks(HYDRO, layout);
    const block = pick([blocks[0], ...blocks]);
    const framing = pick([below(layout.format === 2 ? 20 : 4), block.length - 1 - below(4)]);
    block[block === blocks[0] ? below(block.length) : framing] ^= 1 + below(255);
    try {
      t.deepEqual((await read(save(path, Buffer.concat(blocks)))).positions(), positionsOf(HYDRO.slice(5, 13)));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      t.true(error.problem.includes(path));
    }
  }
});
