// Catalog files built from the formats' own descriptions, with none of the product's code, and ways to read them.
import { writeFileSync } from "node:fs";
import { InputError, iterate, readCatalog } from "../../index.js";

/** Seeded draws. */
export function seededDraws(seed) {
  let state = seed;
  const uniform = () => {
    state = (state * 48271) % 2147483647;
    return state / 2147483647;
  };
  const below = (limit) => Math.floor(uniform() * limit);
  return { uniform, below, pick: (choices) => choices[below(choices.length)] };
}

/** Particles in a box of 100, in the order of their types. `u` is the velocity as Gadget stores it. */
export function randomParticles(counts, { uniform } = seededDraws(1), round = Math.fround) {
  const vector = (low, high) => [0, 1, 2].map(() => round(low + (high - low) * uniform()));
  return counts
    .flatMap((count, type) => Array(count).fill(type))
    .map((type, i) => ({ type, id: i + 1, r: vector(0, 100), u: vector(-500, 500), mass: round(1 + uniform()) }));
}

export function packed(Type, values, littleEndian = true) {
  const bytes = Buffer.from(Type.from(values).buffer);
  if (littleEndian) return bytes;
  return Type.BYTES_PER_ELEMENT === 4 ? bytes.swap32() : bytes.swap64();
}

export function record(content, littleEndian = true) {
  const marker = packed(Uint32Array, [content.length], littleEndian);
  return Buffer.concat([marker, content, marker]);
}

export const xyzBytes = (particles, { littleEndian = true, extra = 0 } = {}) =>
  Buffer.concat(
    particles.map(({ r }) =>
      record(Buffer.concat([packed(Float32Array, r, littleEndian), Buffer.alloc(extra)]), littleEndian),
    ),
  );

const countsOf = (particles) => [0, 1, 2, 3, 4, 5].map((type) => particles.filter((p) => p.type === type).length);

/** The blocks of one file, each with its label in format 2 (Gadget-2 user guide, section 6). */
export function gadgetBlocks(particles, options = {}) {
  const { format = 1, littleEndian = true, Real = Float32Array, Id = Uint32Array } = options;
  const { counts = countsOf(particles), totals = counts, highWords = [0, 0, 0, 0, 0, 0], files = 1 } = options;
  const { masses = [0, 2, 0, 0, 0, 0], redshift = 0, time = 1 / (1 + redshift), box = 100 } = options;
  const { omegas = [0.3, 0.7], labels = ["POS", "VEL", "ID", "MASS"] } = options;
  const pack = (Type, values) => packed(Type, values, littleEndian);
  const fields = [
    pack(Uint32Array, counts),
    pack(Float64Array, [...masses, time, redshift]),
    pack(Uint32Array, [0, 0, ...totals, 0, files]),
    pack(Float64Array, [box, ...omegas, 0.7]),
    pack(Uint32Array, [0, 0, ...highWords]),
  ];
  const block = (Type, valuesOf) => pack(Type, particles.flatMap(valuesOf));
  const contents = {
    HEAD: Buffer.concat(fields, 256),
    POS: block(Real, ({ r }) => r),
    VEL: block(Real, ({ u }) => u),
    ID: block(Id, ({ id }) => (Id === Uint32Array ? id : BigInt(id))),
    MASS: block(Real, ({ type, mass }) => (masses[type] === 0 ? [mass] : [])),
    U: block(Real, ({ type }) => (type === 0 ? [1234] : [])),
  };
  return ["HEAD", ...labels]
    .filter((label) => contents[label].length > 0)
    .map((label) => {
      const content = record(contents[label], littleEndian);
      const tag = Buffer.concat([Buffer.from(label.padEnd(4)), pack(Uint32Array, [content.length])]);
      return format === 2 ? Buffer.concat([record(tag, littleEndian), content]) : content;
    });
}

export const gadgetBytes = (particles, options) => Buffer.concat(gadgetBlocks(particles, options));

/** Writes base.0, base.1, …, one for each list of particles. */
export function saveSnapshot(base, parts, options = {}) {
  const shared = { files: parts.length, totals: countsOf(parts.flat()), ...options };
  for (const [index, part] of parts.entries()) writeFileSync(`${base}.${index}`, gadgetBytes(part, shared));
  return base;
}

export function save(path, bytes) {
  writeFileSync(path, bytes);
  return path;
}

/** All that a stream of particles gives and says. */
export async function gather(stream) {
  const [chunks, notes, warnings, progress] = [[], [], [], []];
  const onMessage = ({ level, text }) => (level === "note" ? notes : warnings).push(text);
  for await (const chunk of iterate(stream, { onMessage, onProgress: (step) => progress.push(step) })) {
    chunks.push(chunk);
  }
  const column = (name) => chunks.flatMap((chunk) => [...chunk.column(name)]);
  const positions = () => chunks.flatMap(({ x, y, z }) => Array.from(x, (_, i) => [x[i], y[i], z[i]]));
  const catalogs = [...new Set(chunks.map(({ catalog }) => catalog))];
  return { chunks, catalogs, notes, warnings, progress, column, positions };
}

export const read = (options) => gather(readCatalog(options));

export const positionsOf = (particles) => particles.map(({ r }) => r);

/** Asserts an InputError that names the stage, the file and the cause. */
export async function refuses(t, options, cause, file = options.path ?? options) {
  const error = await t.throwsAsync(read(options), { instanceOf: InputError, message: cause });
  t.is(error.stage, "readCatalog");
  t.true(error.problem.includes(file), error.problem);
}
