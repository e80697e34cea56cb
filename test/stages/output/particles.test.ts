import fs from "node:fs";
import { join } from "node:path";
import { tableFromIPC } from "apache-arrow";
import test from "ava";
import { concat, from, map, merge, take } from "rxjs";
import { InputError, readCatalog, redshiftSpace, run, UsageError, write } from "../../../index.js";
import { createParticles } from "../../../schemas/particles.js";
import { collect } from "../../support/estimator.js";
import { duckdb, polars } from "../../support/readers.js";
import { inProject, scratchFolder } from "../../support/scratch.js";

const sample = () => readCatalog({ path: inProject("data/sample_snapshot"), unit: "kpc/h" }).pipe(redshiftSpace());
const columnOf = (chunks, name) => chunks.flatMap((chunk) => [...chunk.column(name)]);
const headerOf = ({ box, time, unit, redshift, omegaMatter, omegaLambda }) => ({
  ...{ box, time, unit },
  ...{ redshift, omegaMatter, omegaLambda },
});

function chunkOf(name, x, others = {}, header = {}) {
  const values = Float64Array.from(x);
  const catalog = { name, box: [1, 2, 3], time: 0, ...header };
  return createParticles(catalog, { x: values, y: values, z: values }, new Map(Object.entries(others)));
}

for (const extension of ["arrow", "parquet"]) {
  test(`a catalog in ${extension} reads back exactly, with its header and other columns`, async (t) => {
    const path = join(scratchFolder(t), `c.${extension}`);
    const chunks = await collect(sample().pipe(write(path)), { onMessage() {} });
    const back = await collect(readCatalog(path), { onMessage() {} });
    t.deepEqual(headerOf(back[0].catalog), headerOf(chunks[0].catalog));
    for (const name of ["x", "z", "vy", "id", "type"])
      t.is(String(columnOf(back, name)), String(columnOf(chunks, name)));
    t.is(String([...polars(path).getColumn("z")]), String(columnOf(chunks, "z")));
  });
}

test("the metadata has the catalog and its units, and columns chooses the further ones", async (t) => {
  const path = join(scratchFolder(t), "c.arrow");
  const [{ catalog }] = await collect(sample().pipe(write({ path, columns: "id" })), { onMessage() {} });
  const { fields, metadata } = tableFromIPC(fs.readFileSync(path)).schema;
  t.deepEqual(
    fields.map(({ name }) => name),
    ["x", "y", "z", "vx", "vy", "vz", "id"],
  );
  t.like(JSON.parse(metadata.get("modeflow")), { catalog: headerOf(catalog), units: { x: "Mpc/h", vz: "km/s" } });
  const misspelt = sample().pipe(write({ path, columns: ["ids"] }));
  await t.throwsAsync(run(misspelt), { instanceOf: InputError, message: /no column "ids"/ });
});

test("64-bit integers are kept, raw positions are not doubled, and text is left out with a warning", async (t) => {
  const [path, warnings] = [join(scratchFolder(t), "c.parquet"), []];
  const others = {
    id: () => BigUint64Array.of(2n ** 64n - 1n, 2n ** 53n + 1n),
    "X [kpc/h]": () => Float64Array.of(100, 200),
    name: () => {
      throw new InputError("it holds text.", "");
    },
  };
  await run(from([chunkOf("a", [0.1, 0.2], others)]).pipe(write(path)), {
    onMessage: ({ text }) => warnings.push(text),
  });
  const { columns } = await duckdb(`from '${path}'`);
  t.deepEqual(Object.keys(columns), ["x", "y", "z", "id"]);
  t.is(String(columns.id), "18446744073709551615,9007199254740993");
  t.regex(warnings[0], /column "name" is left out: it holds text/);
});

test("columns of other lengths are refused, and absent weights are 1", async (t) => {
  const path = join(scratchFolder(t), "c.csv");
  const chunk = chunkOf("a", [0.5, 0.25]);
  await run(from([{ ...chunk, weight: Float64Array.of(2, 3) }, chunk]).pipe(write(path)));
  t.deepEqual(polars(path).toObject().weight, [2, 3, 1, 1]);
  const uneven = from([chunk]).pipe(map((each) => ({ ...each, y: each.y.subarray(1) })));
  await t.throwsAsync(run(uneven.pipe(write(path))), { instanceOf: InputError, message: /count 2, but 1 values of y/ });
});

test("a file holds one catalog, and {source} gives each its own, also when their chunks alternate", async (t) => {
  const folder = scratchFolder(t);
  const [a, b] = ["in/a.hdf5", "in/b.hdf5"].map((name, i) => chunkOf(name, [i], {}, { pass: { open: true } }));
  const joined = concat(from([a]), from([b])).pipe(write(join(folder, "c.arrow")));
  await t.throwsAsync(run(joined), { instanceOf: UsageError, message: /one catalog.*\n.*\{source\}/ });
  await run(merge(from([a, b, a])).pipe(write(join(folder, "{source}.parquet"))));
  t.deepEqual(
    ["a", "b"].map((name) => polars(join(folder, `${name}.parquet`)).toObject().x),
    [[0, 0], [1]],
  );
  await t.throwsAsync(run(from([a]).pipe(write(join(folder, "{iteration}.arrow")))), { message: /have none/ });
});

test("a catalog that a stop cuts short stays in its journal", async (t) => {
  const [folder, warnings] = [scratchFolder(t), []];
  const chunk = chunkOf("a", [0.5], {}, { pass: { open: true, count: 2 } });
  const stopped = (name, count) => from([chunk, chunk]).pipe(write(join(folder, name)), take(count));
  await run(merge(stopped("half.arrow", 1), stopped("{source}.arrow", 1), stopped("whole.arrow", 2)), {
    onMessage: ({ text }) => warnings.push(text),
  });
  t.deepEqual(fs.readdirSync(folder).sort(), ["a.arrow.journal", "half.arrow.journal", "whole.arrow"]);
  t.regex(warnings.join("\n"), /half.arrow was not written: the run stopped after 1 /);
});
