import * as z from "zod";
import { poissonParticles } from "../../numerics/mock/poisson.js";
import {
  checkZeldovichMemory,
  drawDisplacement,
  latticeSide,
  zeldovichParticles,
} from "../../numerics/mock/zeldovich.js";
import { compileRealFunction } from "../../numerics/symbolic/real-function.js";
import { UsageError } from "../../schemas/errors.js";
import { type Catalog, createParticles, type Particles, type StandardColumns } from "../../schemas/particles.js";
import { formatCount, listOf } from "../../schemas/wording.js";
import { defineSource } from "../declaration.js";
import { boxOption, choice, expressionOption, toTriple } from "../options.js";
import type { RunContext } from "../stream/context.js";
import { pacedSource } from "../stream/paced-source.js";
import { computeWatched } from "../stream/slow-work.js";

const CHUNK_SIZE = 2 ** 17;

/** Within a factor of a few of today's linear matter spectrum, from 0.001 to 1 h/Mpc. */
const DEFAULT_POWER = "4.5e4 * (k/0.02) / (1 + (k/0.02)**2)**1.25";

/** A mock is today's, when aH is 100 km/s per Mpc/h in any cosmology. */
const TODAY = { time: 1, redshift: 0, omegaMatter: 0.3, omegaLambda: 0.7 } as const;
const HUBBLE_RATE = 100;

const Options = z.strictObject({
  kind: choice(["poisson", "zeldovich"])
    .default("poisson")
    .describe("Independent uniform positions, or a lattice displaced by a Gaussian field."),
  count: z.int().min(1).describe("The number of particles. For zeldovich a cube is best: it fills the lattice."),
  box: boxOption.default(1000).describe("The side of the box, or its three sides, in Mpc/h."),
  power: z
    .union([expressionOption, z.number().min(0)])
    .optional()
    .describe(`For zeldovich, the linear P(k) in (Mpc/h)³, as an expression in k. Default: ${DEFAULT_POWER}.`),
  growthRate: z.number().default(0.5).describe("For zeldovich, f: the velocity is f aH times the displacement."),
  seed: z.int().default(1).describe("Selects the realisation."),
});
type Options = z.output<typeof Options>;

function checkPower({ kind, power }: Options): void {
  if (power === undefined) return;
  if (kind === "poisson") {
    throw new UsageError("a poisson catalog has no power but its shot noise.", "Remove power, or use kind zeldovich.");
  }
  compileRealFunction(String(power), ["k"]);
}

function* poissonChunks({ count, box, seed }: Options): Generator<StandardColumns> {
  for (let first = 0; first < count; first += CHUNK_SIZE) {
    yield poissonParticles(first, Math.min(CHUNK_SIZE, count - first), toTriple(box), seed);
  }
}

/** N of S sites, drawn without replacement, have the white spectrum (V/N) (S − N) / (S − 1). */
function warnOfVacancies({ count, box }: Options, run: RunContext): void {
  const side = latticeSide(count);
  const sites = side ** 3;
  if (sites === count) return;
  const [x, y, z] = toTriple(box);
  const noise = (((x * y * z) / count) * (sites - count)) / (sites - 1);
  const cubes = [side - 1, side].map((n) => `${n ** 3} (${n}³)`);
  run.warn(
    `${formatCount(count)} particles fill only part of a lattice of ${side}³, which adds white noise of ` +
      `${Number(noise.toPrecision(3))} (Mpc/h)³ to their spectrum. A count of ${listOf(cubes)} has none.`,
  );
}

async function zeldovichChunks(options: Options, run: RunContext): Promise<Iterable<StandardColumns>> {
  const { count, box, seed, power = DEFAULT_POWER, growthRate } = options;
  warnOfVacancies(options, run);
  const request = { count, seed, box: toTriple(box), power: String(power) };
  const displacement = await computeWatched(drawDisplacement(request, run.threads), "mockCatalog", run);
  return zeldovichParticles(displacement, request, growthRate * HUBBLE_RATE, CHUNK_SIZE);
}

/**
 * Makes a seeded catalog at redshift 0, in Mpc/h. A Zel'dovich mock has velocities, and its random numbers belong to
 * its modes: one seed gives the same large-scale structure at any count.
 *
 * @example mockCatalog({ kind: "zeldovich", count: 64 ** 3, box: 500, power: "2e3 * exp(-(k/0.1)**2)", seed: 7 })
 */
export const mockCatalog = defineSource(
  {
    name: "mockCatalog",
    summary: "Makes a seeded catalog: Poisson, or a Zel'dovich-displaced lattice with velocities.",
    options: Options,
    gives: "particles",
    forecast(options) {
      checkPower(options);
      const displaced = options.kind === "zeldovich";
      const memory = displaced ? checkZeldovichMemory(options.count) : 0;
      return { memory, proportions: toTriple(options.box), hasUnit: true, hasVelocities: displaced };
    },
  },
  (options, step) => {
    checkPower(options);
    return pacedSource<Particles>("mockCatalog", async (scope) => {
      const { kind, count, box, seed } = options;
      const chunks = kind === "poisson" ? poissonChunks(options) : await zeldovichChunks(options, scope.run);
      const pass = { open: true, count };
      const name = `${kind} mock (seed ${seed})`;
      const catalog: Catalog = {
        name,
        box: toTriple(box),
        unit: "Mpc/h",
        ...TODAY,
        provenance: { steps: [step] },
        pass,
      };
      let done = 0;
      try {
        for (const columns of chunks) {
          if (scope.closed) return;
          await scope.emit(createParticles(catalog, columns));
          done += columns.x.length;
          scope.run.progress({ label: name, done, total: count, unit: "particles" });
        }
      } finally {
        pass.open = false;
      }
    });
  },
);
