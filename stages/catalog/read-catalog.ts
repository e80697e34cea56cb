import { resolve } from "node:path";
import type * as z from "zod";
import { countDropped } from "../../numerics/threads/collect.js";
import { letEventLoopTurn } from "../../numerics/threads/event-loop.js";
import { InputError, ModeflowError } from "../../schemas/errors.js";
import { withFile } from "../../schemas/formats/binary-file.js";
import type { CatalogReader } from "../../schemas/formats/catalog-format.js";
import { formatOf } from "../../schemas/formats/catalog-formats.js";
import { partName } from "../../schemas/formats/gadget/snapshot.js";
import { type Catalog, createParticles, type Particles } from "../../schemas/particles.js";
import { defineSource } from "../declaration.js";
import { type ArchiveItem, forEachFile, namesSources } from "../input/archive.js";
import { findEach } from "../input/find-files.js";
import { toTriple } from "../options.js";
import { realPath } from "../output/files/destination.js";
import { RunContext } from "../stream/context.js";
import { pacedSource } from "../stream/paced-source.js";
import type { Scope } from "../stream/scope.js";
import { boxAndUnit, lengthDivisor } from "./catalog-box.js";
import { CatalogExtent } from "./catalog-extent.js";
import { CatalogOptions } from "./catalog-options.js";
import { type CatalogPath, findCatalogPaths, namesPlainFiles } from "./catalog-paths.js";
import { inRounds, roundRobin } from "./dealt-chunks.js";

type Options = z.output<typeof CatalogOptions>;

interface CheckedCatalog {
  readonly reader: CatalogReader;
  readonly header: Catalog;
}

/** A catalog whose headers have been looked at. Of a bad one, `open` throws what was found. */
interface ListedCatalog extends ArchiveItem {
  readonly header?: Catalog;
  open(): CheckedCatalog | Promise<CheckedCatalog>;
}

async function openCatalog({ file, base }: CatalogPath, options: Options, run: RunContext): Promise<CheckedCatalog> {
  const found = formatOf(file, options.format);
  if (base !== undefined && !found.hasParts) {
    throw new InputError(
      `${base} does not exist, and ${file} is a catalog of its own, not a part of a snapshot.`,
      "Give the file's whole name. Join xyz files that make up one catalog into one file, end to end.",
    );
  }
  const reader = await found.open(file, { ...options, lengthDivisor: lengthDivisor(options.unit), messages: run });
  return { reader, header: { ...reader.header, ...boxAndUnit(reader, options, run) } };
}

/** Checks the headers of all catalogs. Only a lone one stays open: a reader may hold much of its file. */
async function listCatalogs(
  options: Options,
  scope: Pick<Scope<Particles>, "run" | "closed">,
): Promise<ListedCatalog[]> {
  const { run } = scope;
  const catalogs: ListedCatalog[] = [];
  const knownParts = new Set<string>();
  const paths = await findEach(options.path, run, (path) => findCatalogPaths(path, { ...options, messages: run }));
  for (const path of paths) {
    if (scope.closed) break;
    if (knownParts.has(resolve(path.file))) continue;
    try {
      const checked = await openCatalog(path, options, run);
      const { header, reader } = checked;
      if (reader.paths.length > 1) for (const part of reader.paths) knownParts.add(resolve(part));
      catalogs.push({
        name: header.name,
        paths: reader.paths,
        header,
        open: paths.length > 1 ? reopener(path, reader.paths, options, run) : keep(checked),
      });
    } catch (error) {
      if (!run.keepGoing) throw error;
      catalogs.push({ name: partName(path.file)?.base ?? path.file, open: () => Promise.reject(error) });
    }
    run.inputs.add(realPath(path.file));
    await letEventLoopTurn();
  }
  return catalogs;
}

/** How many catalogs a run would read, or undefined if it would find fault with the files. */
export async function countCatalogs(given: z.input<typeof CatalogOptions>): Promise<number | undefined> {
  const options = CatalogOptions.parse(given);
  try {
    const paths = await findCatalogPaths(options.path, options);
    // Only their headers tell whether numbered files are the parts of one snapshot.
    if (paths.length === 1 || !paths.some(({ file }) => partName(file))) return paths.length;
    return (await listCatalogs(options, { run: new RunContext({ onMessage() {} }), closed: false })).length;
  } catch (error) {
    if (error instanceof ModeflowError) return undefined;
    throw error;
  }
}

/** Refuses files that have changed since they were checked. */
function reopener(path: CatalogPath, files: readonly string[], options: Options, run: RunContext) {
  const versions = files.map((file) => withFile(file, ({ version }) => version));
  return () => {
    for (const version of versions) withFile(version, () => {});
    return openCatalog(path, options, run);
  };
}

const keep = (checked: CheckedCatalog) => () => checked;

async function emitCatalog(
  { reader, header }: CheckedCatalog,
  boxIsGiven: boolean,
  scope: Scope<Particles>,
): Promise<void> {
  const pass = { open: true, count: reader.count };
  const catalog = { ...header, pass };
  const extent = new CatalogExtent();
  const report = (done: number, total: number) =>
    scope.run.progress({ label: catalog.name, done, total, unit: "particles" });
  let read = 0;
  try {
    for await (const round of inRounds(catalog.name, reader.chunks(roundRobin()))) {
      const { columns, others, done } = round;
      extent.add(round);
      await scope.emit(createParticles(catalog, columns, others));
      if (scope.closed) return;
      countDropped(Object.keys(columns).length * columns.x.byteLength);
      read = done;
      report(read, reader.count ?? Infinity);
    }
    if (reader.count === undefined) report(read, read);
  } finally {
    pass.open = false;
  }
  const doubt = extent.doubt(catalog, !boxIsGiven);
  if (doubt) scope.run.warn(doubt);
}

/**
 * Reads snapshots and tables of particles in chunks, one catalog after another.
 *
 * @remarks The headers and sizes of all files are checked before the first chunk is emitted. Any part of a snapshot
 * in several files stands for the whole of it. Positions are not wrapped into the box; velocities are peculiar, in km/s.
 *
 * @example
 * ```ts
 * readCatalog({ path: "snapdir_010/snapshot_010", types: [0, 1], unit: "kpc/h" });
 * ```
 */
export const readCatalog = defineSource(
  {
    name: "readCatalog",
    summary: "Reads particles in chunks: Gadget and HDF5 snapshots, Parquet, Arrow, .npy, text, xyz or raw files.",
    options: CatalogOptions,
    shorthand: "path",
    gives: "particles",
    forecast: ({ path, box, unit, velocities, format }) => ({
      memory: 0,
      ...(namesPlainFiles(path, format) && { proportions: [1, 1, 1], hasUnit: unit !== undefined }),
      ...(box !== undefined && { proportions: toTriple(box) }),
      hasVelocities: velocities && format !== "xyz" ? undefined : false,
    }),
    reads: async (options) => (await findCatalogPaths(options.path, options)).map(({ file }) => file),
  },
  (options, step) =>
    pacedSource<Particles>(step, async (scope) => {
      const catalogs = await listCatalogs(options, scope);
      if (catalogs.some(({ header }) => header && !header.unit))
        scope.run.note("Lengths stay in the file's own unit. With the option unit they become Mpc/h.");
      // All tables have the same columns, whichever file they come from.
      const many = namesSources(scope, catalogs);
      const hasRedshift = many && catalogs.some(({ header }) => header?.redshift !== undefined);
      const items = catalogs.map((catalog) => ({ ...catalog, variant: hasRedshift }));
      await forEachFile(scope, items, async ({ open }) => {
        const { reader, header } = await open();
        const provenance = {
          steps: [step],
          ...(many && { source: header.name }),
          ...(hasRedshift && { redshift: header.redshift ?? Number.NaN }),
          ...(reader.lineOfSight && { linesOfSight: { axes: [reader.lineOfSight] } }),
        };
        await emitCatalog({ reader, header: { ...header, provenance } }, options.box !== undefined, scope);
      });
    }),
);
