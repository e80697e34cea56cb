import fs from "node:fs";
import { join } from "node:path";
import test from "ava";
import { from, of } from "rxjs";
import {
  binning,
  checkpoint,
  createFrame,
  flow,
  flowFrom,
  flux,
  InputError,
  massAssignment,
  nonlinearTerm,
  problem,
  readCatalog,
  readFrames,
  run,
  spectrum,
  timeAdvance,
  windowCorrection,
  write,
} from "../../../index.js";
import { frameContentOf } from "../../../schemas/formats/frame-content.js";
import { loadHdf5 } from "../../../schemas/formats/hdf5.js";
import { indicesOf } from "../../support/brute-force.js";
import { collect } from "../../support/estimator.js";
import { assertClose, assertRefusals, errorFrom, lastOf, rowsOf, stirred, withWarnings } from "../../support/flows.js";
import { writeCatalogs } from "../../support/poweri4.js";
import { chebyshev, sincos } from "../../support/problems.js";
import { inProject, scratchFolder } from "../../support/scratch.js";

const { sin, cos, PI } = Math;
const gridsOf = (frame, names = frame.names) => names.flatMap((name) => [...frame.grid(name)]);
const columnOf = async (stream, name) => (await rowsOf(stream)).map((row) => row[name]);

/** A number that names its own index. */
const label = (index) => index.reduce((sum, i) => 10 * sum + i, 1);
const labels = (shape, firstFastest = false) =>
  firstFastest ? indicesOf(shape.toReversed()).map((index) => label(index.reverse())) : indicesOf(shape).map(label);

function npyBytes(shape, values, fortran = false) {
  const text = `{'descr': '<f8', 'fortran_order': ${fortran ? "True" : "False"}, 'shape': (${shape},), }`.padEnd(118);
  return Buffer.concat([
    Buffer.from(`\x93NUMPY\x01\x00\x76\x00${text}`, "latin1"),
    Buffer.from(Float64Array.from(values).buffer),
  ]);
}

function saver(t) {
  const folder = scratchFolder(t);
  return (name, content) => {
    if (content !== undefined) fs.writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

async function saveHdf5(path, shape, values) {
  const file = new (await loadHdf5()).File(path, "w");
  file.create_attribute("time", 1.5);
  file.create_dataset({ name: "x", data: Float64Array.of(0, 1) });
  const data = Float32Array.from(values);
  file.create_group("flow").create_dataset({ name: "v", data, shape, chunks: shape.map(() => 2), compression: "gzip" });
  file.close();
  return path;
}

test("any part of an array, in any order of axes, is the same from every container", async (t) => {
  const [save, shape] = [saver(t), [2, 3, 4, 5]];
  const bigEndian = Buffer.from(Int32Array.from([7, ...labels(shape, true)]).buffer).swap32();
  const containers = [
    ["", { path: save("c.npy", npyBytes(shape, labels(shape))) }],
    ["", { path: save("misnamed.h5", npyBytes(shape, labels(shape, true), true)) }],
    [
      "",
      { path: save("raw", bigEndian), format: "raw", shape, dtype: "int32", byteOrder: "big", offset: 4, order: "F" },
    ],
    ["/flow/v", { path: await saveHdf5(save("v.hdf5"), shape, labels(shape)) }],
  ];
  const parts = [
    ["[1]", undefined, (x, y, z) => [1, x, y, z]],
    ["[..., -1]", ["z", "y", "x"], (x, y, z) => [z, y, x, 4]],
    ["[:, 2]", ["y", "z", "x"], (x, y, z) => [y, 2, z, x]],
    ["[0, :, 3, :]", ["y", "x"], (x, y) => [0, y, 3, x]],
    ["[1, 2, ..., 3]", undefined, (x) => [1, 2, x, 3]],
  ];
  for (const [name, options] of containers) {
    for (const [indices, axes, indexOf] of parts) {
      const frame = await lastOf(readFrames({ ...options, box: 2, axes, fields: { u: name + indices } }));
      const expected = indicesOf(frame.shape).map((index) => label(indexOf(...index)));
      t.deepEqual(gridsOf(frame), expected, `${options.path} ${indices}`);
      t.is(frame.time, name ? 1.5 : 0);
    }
  }
  t.deepEqual((await frameContentOf(save("v.hdf5"))).arrays[0], { name: "flow/v", shape, complex: false });
});

test("a list names the entries of the first index, and fields may lie in a file each", async (t) => {
  const save = saver(t);
  const stacked = { path: save("uv.npy", npyBytes([2, 3, 4], labels([2, 3, 4]))), fields: ["ux", "uy"] };
  for (const [i, name] of ["u.npy", "v.npy"].entries())
    save(name, npyBytes([3, 4], labels([2, 3, 4]).slice(12 * i, 12 * i + 12)));
  for (const options of [stacked, { path: save(""), fields: { ux: "u.npy", uy: "v.npy" } }]) {
    const frames = await collect(readFrames({ ...options, box: [1, 2] }));
    t.deepEqual(
      frames.map((frame) => gridsOf(frame, ["ux", "uy"])),
      [labels([2, 3, 4])],
    );
  }
});

test("arrays that are not fields as described are refused", async (t) => {
  const save = saver(t);
  const path = save("a.npy", npyBytes([2, 3, 3], labels([2, 3, 3])));
  const read = (options) => () => readFrames({ path, ...options });
  await assertRefusals(
    t,
    [
      [read({}), /does not say what box/],
      [read({ box: 1 }), /2 × 3 × 3, and box has one side/],
      [read({ box: [1, 1] }), /3 axes, and the option box has 2/],
      [read({ box: 1, fields: ["ux", "uy", "uz"] }), /does not count 3 fields/],
      [read({ box: 1, fields: { u: "[2]" } }), /lies outside/],
      [read({ box: 1, fields: { u: "[0]", v: "[:, 0]" } }), /one shape/],
      [read({ fields: { u: "[0, 0]" }, bases: [chebyshev("x", 4)] }), /grid of 3, and bases one of 4/],
      [read({ box: 1, path: save("nan.npy", npyBytes([2, 2], [0, 0, Number.NaN, 0])) }), /f is NaN at \[1, 0]/],
      [read({ box: 1, format: "raw", shape: [18], dtype: "float32", offset: 128 }), /has 272 bytes/],
      [read({ path: save("bare", Buffer.alloc(64, 1)) }), /give format: raw/],
    ],
    InputError,
  );
  await assertRefusals(t, [
    [read({ dtype: "float32" }), /describes a raw file/],
    [read({ box: 1, grid: 8 }), /grid has no meaning/],
    [read({ box: 1, fields: { u: "[0:1]" } }), /indices cannot be read/],
    [read({ box: [1, 1, 1], axes: ["x", "y", "t"] }), /Give x, y and z/],
  ]);
});

test("HDF5 datasets are unpacked and ordered as their attributes say, or else refused", async (t) => {
  const netcdf = { path: inProject("test/fixtures/arrays/netcdf.h5"), box: [2, 3] };
  for (const name of ["packed", "labelled"]) {
    const frame = await lastOf(readFrames({ ...netcdf, fields: name }));
    t.deepEqual([frame.time, frame.shape, gridsOf(frame)], [2.5, [2, 3], [0, 1, 2, 10, 11, 12]], name);
  }
  const path = inProject("test/fixtures/snapshots/packed.hdf5");
  const read = (u) => () => readFrames({ path, box: [1, 1], fields: { u } });
  await assertRefusals(
    t,
    [
      [() => readFrames({ ...netcdf, fields: ["holed"] }), /holed is NaN at \[1, 1]/],
      [read("PartType5/Coordinates"), /packed with the filter nbit/],
      [read("PartType6/Coordinates"), /only points to other datasets/],
      [read("PartType7/Velocities"), /floats of 16 bits/],
    ],
    InputError,
  );
});

const MHD = stirred({ model: "mhd", grid: [8, 9, 10], box: [2, 3, 4], viscosity: 0.02 });
const stepping = (steps) => timeAdvance({ dt: 0.01, steps });

test("spectra from a run's checkpoints equal those written live", async (t) => {
  const path = scratchFolder(t);
  const live = await rowsOf(flow(MHD).pipe(stepping(3), checkpoint({ path, keep: 4 }), spectrum()));
  const again = await rowsOf(readFrames(path).pipe(spectrum()));
  t.is(new Set(live.map(({ time }) => time)).size, 4);
  t.deepEqual(
    again.map(({ source, ...row }) => row),
    live,
  );
});

for (const [name, options] of Object.entries({
  "f.npy": { box: MHD.box },
  "f.h5": {},
  "f.csv": { box: MHD.box, grid: MHD.grid },
})) {
  test(`a flow that was written to ${name} gives the same analyses, and the same run`, async (t) => {
    const path = saver(t)(name);
    const frame = await lastOf(flow(MHD).pipe(write({ path, ...(options.grid && { form: "modes" }) })));
    const [live, read] = [of(frame), of(await lastOf(readFrames({ path, ...options })))];
    const same = async (stage, column) => {
      const [found, expected] = [await columnOf(read.pipe(stage), column), await columnOf(live.pipe(stage), column)];
      const length = Math.min(found.length, expected.length);
      assertClose(t, found.slice(0, length), expected.slice(0, length), column);
    };
    await same(spectrum(), "kinetic_energy");
    await same(spectrum(), "magnetic_energy");
    await same(flux(), "flux");
    await same(binning({ fields: ["ux"] }), "p0");
    const [own, other] = [await lastOf(live.pipe(nonlinearTerm())), await lastOf(read.pipe(nonlinearTerm()))];
    assertClose(t, gridsOf(other, own.names), gridsOf(own));
    t.is(other.model, undefined);
    const restarted = read.pipe(flowFrom({ model: "mhd", viscosity: 0.02 }), stepping(2));
    assertClose(t, gridsOf(await lastOf(restarted)), gridsOf(await lastOf(live.pipe(stepping(2)))));
    await assertRefusals(t, [[() => read.pipe(flowFrom({ model: "mhd" })), /what its viscosity is/]]);
  });
}

test("our .h5 files keep their times, axes and parities, and .npy its complex fields", async (t) => {
  const save = saver(t);
  const sources = {
    "convection.h5": flow(stirred({ model: "convection", grid: [6, 8], r: 2 })).pipe(stepping(1)),
    "problem.h5": problem({
      ...{ type: "ivp", bases: [sincos("r", 6, [0.1, 0.7]), chebyshev("z", 1)], variables: ["u"] },
      ...{ meta: { u: { r: { parity: -1 } } }, equations: ["dt(u) = 0"], initial: { u: "sin(pi*(r - 0.1)/0.6)" } },
    }),
    "complex.h5": of(createFrame({ shape: [2], complex: true, fields: { a: [1, 2, 3, 4] } })),
    "complex.npy": of(createFrame({ shape: [2], complex: true, fields: { a: [1, 2, 3, 4], b: [5, 6, 7, 9] } })),
  };
  const stampOf = ({ time, iteration, names, domain }) => ({ time, iteration, names, axes: domain.axes });
  const modesOf = (frames) => frames.flatMap((frame) => frame.names.flatMap((name) => [...frame.modes(name)]));
  for (const [name, source] of Object.entries(sources)) {
    const written = await collect(source);
    await run(from(written).pipe(write(save(name))));
    const read = await collect(readFrames({ path: save(name), box: name.endsWith("npy") ? 2 * PI : undefined }));
    t.deepEqual(read.map(stampOf), written.map(stampOf));
    assertClose(t, modesOf(read), modesOf(written), name);
  }
});

for (const [name, options] of Object.entries({ "t.arrow": {}, "t.csv": { box: 1, grid: 2 } })) {
  test(`tables from the frames of ${name} have their times, also without a model`, async (t) => {
    const path = saver(t)(name);
    const frames = [1, 2].map((time) => createFrame({ shape: [2], box: 1, time, fields: { f: [1, 2] } }));
    await run(from(frames).pipe(write({ path, form: "modes" })));
    t.deepEqual([...new Set(await columnOf(readFrames({ path, ...options }).pipe(spectrum()), "time"))], [1, 2]);
  });
}

test("a list of modes is their sum, with the conjugates implied", async (t) => {
  const save = saver(t);
  const u = (x, y) => 5 + 2 * cos(PI * x - 2 * y) - 4 * sin(PI * x - 2 * y) - 6 * sin(y) + cos(2 * PI * x);
  const lists = [
    ["nx,ny,u_re,u_im\n0,0,5,0\n1,-2,1,2\n0,1,0,3\n2,0,1,0\n", {}],
    ["NX NY u_Re u_Im\n0 0 5 0\n-1 2 1 -2\n1 -2 1 2\n0 1 0 3\n0 -1 0 -3\n-2 0 1 0\n", {}],
    ["kx,ky,v_re,v_im\n0,0,5,0\n-3.141593,2,1,-2\n0,-1,0,-3\n6.283185,0,1,0\n", { fields: { u: "v" } }],
    ["nx,ny,Im(u) [m/s],Re(u) [m/s]\n0,0,0,5\n1,-2,2,1\n0,1,3,0\n2,0,0,1\n", {}],
    ["0 0 5 0\n1 -2 1.0D0 2\n0 1 0 3\n2 0 1 0\n", { fields: ["u"] }],
  ];
  for (const [text, options] of lists) {
    const frame = await lastOf(readFrames({ path: save("m.txt", text), box: [2, 2 * PI], grid: [4, 6], ...options }));
    t.true(errorFrom(frame, { u }) < 1e-14, text);
  }
  const series = { path: save("t.csv", "t,nx,re,im\n0.5,-1,1,0\n1.5,-1,0,1\n"), box: 1, grid: 4, complex: true };
  const frames = await collect(readFrames(series));
  t.deepEqual(
    frames.map(({ time }) => time),
    [0.5, 1.5],
  );
  assertClose(t, frames[1].grid("f"), [0, 1, 1, 0, 0, -1, -1, 0]);
  const walls = { bases: [sincos("x", 4)], meta: { u: { x: { parity: -1 } } } };
  const sine = await lastOf(readFrames({ path: save("s.csv", "nx,u_re,u_im\n2,1,0\n"), ...walls }));
  t.true(errorFrom(sine, { u: (x) => 2 * sin(2 * x) }) < 1e-14);
});

test("a list of modes that is not of one real field is refused, with its row", async (t) => {
  const save = saver(t);
  const read =
    (rows, options = {}, head = "nx,u_re,u_im") =>
    () =>
      readFrames({ path: save("m.csv", `${head}\n${rows}\n`), box: 1, grid: 8, ...options });
  await assertRefusals(
    t,
    [
      [read("1,1,0\n1,1,0"), /row 2: the mode \[1] is listed twice/],
      [read("1,1,1\n-1,1,1"), /row 2.*not the conjugate.*complex: true/s],
      [read("0,1,1"), /its own conjugate/],
      [read("5,1,1"), /outside the grid/],
      [read("1.5,1,1"), /not a whole number/],
      [read("1,1,1\n2,,1"), /row 2: u_re is nothing/],
      [read("1,1,1", {}, "kx,u_re,u_im"), /not a whole multiple/],
      [read("1,1", {}, "nx,u_re"), /no u_im/],
      [read("1,1,1,1", {}, "nx,u_re,u real,u_im"), /both the columns u_re and u real/],
      [read("1,1,1", { grid: undefined }), /what grid/],
      [read("2,1,1", {}, "1,1,1"), /without headings/],
    ],
    InputError,
  );
});

test("PowerI4's own density files hold the modes that we measure", async (t) => {
  const folder = scratchFolder(t);
  await writeCatalogs(folder);
  const runs = [
    ["pcs-interlaced", undefined, { grid: 8, box: 100, interlace: true }],
    ["pcs-single", -1, { grid: [8, 6, 4], box: [100, 120, 150], interlace: false }],
  ];
  for (const [name, sign, { box, ...assignment }] of runs) {
    const ours = readCatalog({ path: join(folder, "catalog.xyz"), box }).pipe(
      massAssignment(assignment),
      windowCorrection(),
    );
    const read = readFrames({ path: inProject(`test/fixtures/poweri4/${name}.bin`), sign });
    const { value: frame, warnings } = await withWarnings(read);
    t.is(warnings.length, sign ? 0 : 1);
    t.deepEqual(frame.box, typeof box === "number" ? [box, box, box] : box);
    assertClose(t, frame.modes("density"), (await lastOf(ours)).modes("density"), name, { tolerance: 1e-10 });
    for (const column of ["p0", "shot_noise"]) {
      const [found, expected] = [
        await columnOf(of(frame).pipe(binning()), column),
        await columnOf(ours.pipe(binning()), column),
      ];
      assertClose(t, found, expected, column, { tolerance: 1e-10 });
    }
  }
});
