import type { Observable } from "rxjs";
import * as z from "zod";
import { isParallel } from "../../numerics/ranks/collectives.js";
import { letEventLoopTurn } from "../../numerics/threads/event-loop.js";
import { inStage, UsageError } from "../../schemas/errors.js";
import { catalogOfColumns } from "../../schemas/formats/column-catalog.js";
import { memoryColumns, type NumberList } from "../../schemas/formats/column-files/memory-columns.js";
import { type Catalog, createParticles, type Particles } from "../../schemas/particles.js";
import { checkOptions } from "../options.js";
import { pacedSource } from "../stream/paced-source.js";
import { requireSameOptions } from "../stream/same-options.js";
import { boxAndUnit, lengthDivisor } from "./catalog-box.js";
import { CatalogExtent } from "./catalog-extent.js";
import { CatalogOptions } from "./catalog-options.js";
import { inRounds, roundRobin } from "./dealt-chunks.js";

export interface CreateCatalogOptions {
  /** Arrays of one length: x, y, z, and perhaps vx, vy, vz (km/s), weight and others. Each subscription reads them anew. */
  readonly columns: Readonly<Record<string, ArrayLike<number> | ArrayLike<bigint>>>;
  /** The side of the periodic box, or its three sides, in the unit of the positions. */
  readonly box: number | readonly [number, number, number];
  /** With it, lengths become Mpc/h. */
  readonly unit?: "kpc/h" | "Mpc/h";
  /** For messages. Default: "the catalog". */
  readonly name?: string;
  /** The scale factor in a cosmological run. Default: 0. */
  readonly time?: number;
  readonly redshift?: number;
  readonly omegaMatter?: number;
  readonly omegaLambda?: number;
}

const STAGE = "createCatalog";

const isList = (values: unknown) => Array.isArray(values) || (ArrayBuffer.isView(values) && "length" in values);

const Options = z.strictObject({
  columns: z.record(z.string(), z.custom<NumberList>(isList, "Give an array or a typed array of numbers.")),
  box: CatalogOptions.shape.box.unwrap(),
  unit: CatalogOptions.shape.unit,
  name: z.string().min(1).default("the catalog"),
  time: z.number().default(0),
  redshift: z.number().gt(-1).optional(),
  omegaMatter: z.number().optional(),
  omegaLambda: z.number().optional(),
});

/** Enough to tell one rank's own particles from another's. */
function fingerprintOf(values: NumberList): number[] {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (i + 1) * Number(values[i]);
  return [values.length, sum];
}

function build({ columns, box, unit, ...header }: z.output<typeof Options>): Observable<Particles> {
  const file = memoryColumns(header.name, columns);
  const provenance = { steps: [{ [STAGE]: { ...header, box, unit, columns: file.names, count: file.count } }] };
  return pacedSource<Particles>(STAGE, async (scope) => {
    if (isParallel())
      requireSameOptions({ [STAGE]: { box, unit, columns: Object.values(columns).map(fingerprintOf) } });
    const { run } = scope;
    const request = { types: [1], velocities: true, weights: true, lengthDivisor: lengthDivisor(unit), messages: run };
    const reader = catalogOfColumns(header.name, file, request);
    const pass = { open: true, count: file.count };
    const catalog: Catalog = { ...header, ...boxAndUnit(reader, { box, unit }, run), provenance, pass };
    const extent = new CatalogExtent();
    try {
      for await (const chunk of inRounds(header.name, reader.chunks(roundRobin()))) {
        extent.add(chunk);
        await scope.emit(createParticles(catalog, chunk.columns, chunk.others));
        await letEventLoopTurn();
        if (scope.closed) return;
      }
    } finally {
      pass.open = false;
    }
    const doubt = extent.doubt(catalog, false);
    if (doubt) run.warn(doubt);
  });
}

/**
 * A catalog from your own arrays, in chunks as `readCatalog` gives them. Under MPI, give every rank the whole arrays.
 *
 * @example createCatalog({ columns: { x, y, z, weight }, box: 500, unit: "Mpc/h" }).pipe(massAssignment({ grid: 128 }))
 */
export function createCatalog(options: CreateCatalogOptions): Observable<Particles> {
  try {
    const checked = checkOptions(Options, options);
    if ("problems" in checked) throw new UsageError(checked.problems[0].problem, checked.problems[0].remedy);
    const { x, y, z } = checked.values.columns;
    if (!x || !y || !z) throw new UsageError("columns lacks x, y or z.", "Give all three, as {x, y, z}.");
    return build(checked.values);
  } catch (error) {
    throw inStage(STAGE, error);
  }
}
