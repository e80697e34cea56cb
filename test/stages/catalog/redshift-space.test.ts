import { join } from "node:path";
import test from "ava";
import { tap } from "rxjs";
import { InputError, readCatalog, redshiftSpace } from "../../../index.js";
import {
  gadgetBytes,
  gather,
  positionsOf,
  randomParticles,
  save,
  saveSnapshot,
  xyzBytes,
} from "../../support/catalog-files.js";
import { scratchFolder } from "../../support/scratch.js";

const PARTICLES = randomParticles([0, 50]);

const snapshot = (t, header) => save(join(scratchFolder(t), "snap"), gadgetBytes(PARTICLES, header));
const source = (t, header, options) => readCatalog({ path: snapshot(t, header), unit: "Mpc/h", ...options });

// The shift of a stored velocity u is u √a / (aH) = u √(1 + z) / H.
const UNIVERSES = {
  today: { header: { redshift: 0, omegas: [0.3, 0.7] }, shift: 1 / 100 },
  "Einstein-de Sitter": { header: { redshift: 3, omegas: [1, 0] }, shift: 2 / 800 },
  "flat ΛCDM": { header: { redshift: 1, omegas: [3 / 7, 4 / 7] }, shift: Math.SQRT2 / 200 },
  open: { header: { redshift: 3, omegas: [5 / 12, 0] }, shift: 2 / 600 },
};

for (const [name, { header, shift }] of Object.entries(UNIVERSES)) {
  test(`particles move by v / (aH) along the axis alone: ${name}`, async (t) => {
    for (const [index, axis] of ["x", "y", undefined].entries()) {
      for (const [unit, perMpc] of [
        ["Mpc/h", 1],
        ["kpc/h", 1000],
      ]) {
        const { positions, warnings } = await gather(source(t, header, { unit }).pipe(redshiftSpace({ axis })));
        const expected = PARTICLES.flatMap(({ r, u }) =>
          r.map((x, i) => x / perMpc + (i === index ? u[i] * shift : 0)),
        );
        const found = positions().flat();
        t.true(expected.every((x, i) => Math.abs(found[i] - x) < 1e-13));
        t.deepEqual(warnings, []);
      }
    }
  });
}

test("the incoming chunks keep their values, and the outgoing share one header and the same pass", async (t) => {
  const path = saveSnapshot(join(scratchFolder(t), "snap"), [PARTICLES.slice(0, 20), PARTICLES.slice(20)]);
  const before = [];
  const { chunks, catalogs } = await gather(
    readCatalog({ path, unit: "Mpc/h" }).pipe(
      tap((chunk) => before.push(chunk)),
      redshiftSpace(),
    ),
  );
  t.deepEqual(
    before.flatMap(({ z }) => [...z]),
    positionsOf(PARTICLES).map((r) => r[2]),
  );
  t.is(chunks[1].column("z"), chunks[1].z);
  t.deepEqual(chunks[1].column("id"), before[1].column("id"));
  t.is(catalogs.length, 1);
  t.is(catalogs[0].pass, before[0].catalog.pass);
  t.deepEqual(catalogs[0].provenance.steps.at(-1), { redshiftSpace: { axis: "z" } });
});

test("each catalog is displaced at its own redshift", async (t) => {
  const universes = Object.values(UNIVERSES);
  const path = universes.map(({ header }) => snapshot(t, header));
  const { chunks } = await gather(readCatalog({ path, unit: "Mpc/h" }).pipe(redshiftSpace()));
  const [{ r, u }] = PARTICLES;
  for (const [i, { shift }] of universes.entries()) t.true(Math.abs(chunks[i].z[0] - r[2] - u[2] * shift) < 1e-13);
});

test("what is lacking is named", async (t) => {
  const xyz = save(join(scratchFolder(t), "halos"), xyzBytes(PARTICLES));
  const cases = [
    [source(t, {}, { unit: undefined }), /unit of length of .*snap is not known/],
    [source(t, {}, { velocities: false }), /snap has no velocities/],
    [source(t, { labels: ["POS"] }), /snap has no velocities/],
    [readCatalog({ path: xyz, box: 100, unit: "Mpc/h" }), /halos has no velocities/],
    [source(t, { omegas: [0, 0] }), /snap has no cosmology/],
    [source(t, { omegas: [0.1, 3], redshift: 1 }), /no expansion rate at redshift 1/],
  ];
  for (const [particles, message] of cases) {
    const error = await t.throwsAsync(gather(particles.pipe(redshiftSpace())), { instanceOf: InputError, message });
    t.is(error.stage, "redshiftSpace");
  }
});

test("a time that contradicts the redshift, and a second displacement, are warned of", async (t) => {
  const contradicted = await gather(source(t, { time: 0.5, redshift: 0 }).pipe(redshiftSpace()));
  t.regex(contradicted.warnings[0], /time 0\.5, which is not the scale factor of its redshift 0/);
  const twice = await gather(source(t).pipe(redshiftSpace(), redshiftSpace()));
  t.regex(twice.warnings[0], /in redshift space already/);
});
