import { binning, fft, iterate, massAssignment, windowCorrection } from "../../index.js";

/** Every value of a stream. */
export async function collect(stream, options) {
  const values = [];
  for await (const value of iterate(stream, options)) values.push(value);
  return values;
}

export const columnsOf = (table) =>
  Object.fromEntries(table.schema.fields.map(({ name }) => [name, [...table.getChild(name)]]));

/** The columns of the first catalog's spectrum. */
export async function measure(particles, assignment, bins, options) {
  const tables = particles.pipe(massAssignment(assignment), fft(), windowCorrection(), binning(bins));
  return columnsOf((await collect(tables, options))[0]);
}

/** A chunk as a user might make it, from [x, y, z] or [x, y, z, weight] rows. */
export function chunkOf(rows, box, name = "test catalog") {
  const [x, y, z, weight] = rows[0].map((_, column) => Float64Array.from(rows, (row) => row[column]));
  return { catalog: { name, box, time: 0 }, count: rows.length, x, y, z, weight };
}

/** Particles up to a box away from the box, with weights from −0.5 to 2 if `weighted`. */
export function randomChunk(count, box, { uniform }, weighted = true) {
  const row = () => [...box.map((side) => side * (3 * uniform() - 1)), ...(weighted ? [2.5 * uniform() - 0.5] : [])];
  return chunkOf(Array.from({ length: count }, row), box);
}
