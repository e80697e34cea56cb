import * as z from "zod";
import { reachOf } from "../../numerics/mock/input-power.js";
import { checkLognormalMemory, drawLognormalField, lognormalParticles } from "../../numerics/mock/lognormal.js";
import { poissonParticles } from "../../numerics/mock/poisson.js";
import {
  checkZeldovichMemory,
  drawDisplacement,
  latticeSide,
  zeldovichParticles,
} from "../../numerics/mock/zeldovich.js";
import { refuseOption } from "../../schemas/errors.js";
import { type Catalog, createParticles, type Particles, type StandardColumns } from "../../schemas/particles.js";
import { formatCount, listOf, rounded } from "../../schemas/wording.js";
import { defineSource } from "../declaration.js";
import { boxOption, choice, perAxis, toTriple } from "../options.js";
import type { RunContext } from "../stream/context.js";
import { pacedSource } from "../stream/paced-source.js";
import { computeWatched } from "../stream/slow-work.js";
import { inRounds, roundRobin } from "./dealt-chunks.js";
import { defaultGrid, reportLimits } from "./mock-lognormal.js";
import { checkPower, loadPower, POWER_FORMS, powerFiles, powerOption, RealisationOptions } from "./mock-power.js";

const CHUNK_SIZE = 2 ** 17;

/** Within a factor of a few of today's linear matter spectrum, from 0.001 to 1 h/Mpc. */
const DEFAULT_POWER = "4.5e4 * (k/0.02) / (1 + (k/0.02)**2)**1.25";

/** A mock is today's, when aH is 100 km/s per Mpc/h in any cosmology. */
const TODAY = { time: 1, redshift: 0, omegaMatter: 0.3, omegaLambda: 0.7 } as const;
const HUBBLE_RATE = 100;

const Options = z.strictObject({
  kind: choice(["poisson", "zeldovich", "lognormal"])
    .default("poisson")
    .describe(
      "Uniform positions, a lattice displaced by a Gaussian field, or a Poisson sample of a lognormal density.",
    ),
  count: z.int().min(1).describe("The number of particles. For zeldovich a cube is best: it fills the lattice."),
  box: boxOption.default(1000).describe("The side of the box, or its three sides, in Mpc/h."),
  power: powerOption.optional().describe(`The matter's P(k) in (Mpc/h)³: ${POWER_FORMS}. Default: ${DEFAULT_POWER}.`),
  bias: z
    .number()
    .positive()
    .optional()
    .describe("For lognormal, b: the particles have the spectrum b² P. Default: 1."),
  grid: perAxis(
    z
      .int()
      .min(2)
      .max(2 ** 20),
  )
    .optional()
    .describe(
      "For lognormal, the density's cells along a side, or along each. Default: one a particle, from 32 to 256 a side.",
    ),
  growthRate: z.number().default(0.5).describe("f: the velocity is f aH times the matter's linear displacement."),
  ...RealisationOptions.shape,
});
type Options = z.output<typeof Options>;

const withPower = (options: Options) => ({ ...options, power: options.power ?? DEFAULT_POWER });

const gridOf = ({ grid, count, box }: Options) => toTriple(grid ?? defaultGrid(count, toTriple(box)));

/** A Zel'dovich lattice has no Nyquist modes. */
function reachOfModes(options: Options) {
  const sides = options.kind === "lognormal" ? gridOf(options) : toTriple(latticeSide(options.count) - 1);
  return reachOf(
    sides.map((n) => Math.floor(n / 2)),
    toTriple(options.box),
  );
}

function checkRequest(options: Options): void {
  const { kind } = options;
  const refuse = (names: readonly (keyof Options)[], problem: (name: string) => string, kinds: string) => {
    const name = names.find((each) => options[each] !== undefined && options[each] !== false);
    if (!name) return;
    refuseOption([name], problem(name), `Remove ${name}, or use kind ${kinds}.`);
  };
  if (kind !== "lognormal") refuse(["bias", "grid"], (name) => `a ${kind} catalog has no ${name}.`, "lognormal");
  if (kind === "poisson") {
    const problem = () => "a poisson catalog has no power but its shot noise.";
    refuse(["power", "extrapolate", "fixedAmplitudes"], problem, "zeldovich or lognormal");
  } else checkPower(withPower(options), reachOfModes(options));
}

function* poissonChunks({ count, box, seed }: Options): Generator<StandardColumns> {
  const isOwn = roundRobin();
  for (let first = 0; first < count; first += CHUNK_SIZE) {
    if (isOwn()) yield poissonParticles(first, Math.min(CHUNK_SIZE, count - first), toTriple(box), seed);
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
      `${rounded(noise, 3)} (Mpc/h)³ to their spectrum. A count of ${listOf(cubes)} has none.`,
  );
}

async function chunksOf(options: Options, run: RunContext): Promise<Iterable<StandardColumns>> {
  const { kind, count, seed, fixedAmplitudes, bias = 1, growthRate } = options;
  if (kind === "poisson") return poissonChunks(options);
  const power = await loadPower(withPower(options), reachOfModes(options), run, "Mpc/h");
  const request = { count, seed, fixedAmplitudes, box: toTriple(options.box), power };
  const rate = growthRate * HUBBLE_RATE;
  if (kind === "zeldovich") {
    warnOfVacancies(options, run);
    const displacement = await computeWatched(drawDisplacement(request, run.threads), "mockCatalog", run);
    return zeldovichParticles(displacement, request, rate, CHUNK_SIZE);
  }
  const lognormal = { ...request, bias, shape: gridOf(options) };
  const field = await computeWatched(drawLognormalField(lognormal, run.threads), "mockCatalog", run);
  reportLimits(field, lognormal, run);
  return lognormalParticles(field, lognormal, rate, CHUNK_SIZE);
}

function* asChunks(all: Iterable<StandardColumns>) {
  for (const columns of all) yield { columns };
}

function memoryOf(options: Options): number {
  if (options.kind === "lognormal") return checkLognormalMemory(gridOf(options));
  return options.kind === "zeldovich" ? checkZeldovichMemory(options.count) : 0;
}

/**
 * Makes a seeded catalog at redshift 0, in Mpc/h. Zel'dovich and lognormal mocks have velocities, and their random
 * numbers belong to their modes: one seed gives the same large-scale structure at any count.
 *
 * @example mockCatalog({ kind: "zeldovich", count: 64 ** 3, box: 500, power: "2e3 * exp(-(k/0.1)**2)", seed: 7 })
 * @example mockCatalog({ kind: "lognormal", count: 1e6, grid: 128, power: { path: "matterpower.dat" }, bias: 2 })
 */
export const mockCatalog = defineSource(
  {
    name: "mockCatalog",
    summary: "Makes a seeded catalog: Poisson, or Zel'dovich or lognormal with a given spectrum and velocities.",
    options: Options,
    gives: "particles",
    forecast(options) {
      checkRequest(options);
      const hasVelocities = options.kind !== "poisson";
      return { memory: memoryOf(options), proportions: toTriple(options.box), hasUnit: true, hasVelocities };
    },
    reads: powerFiles,
  },
  (options, step) => {
    checkRequest(options);
    return pacedSource<Particles>(step, async (scope) => {
      const { kind, count, box, seed } = options;
      const chunks = await chunksOf(options, scope.run);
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
      try {
        for await (const { columns, done } of inRounds(name, asChunks(chunks))) {
          if (scope.closed) return;
          await scope.emit(createParticles(catalog, columns));
          scope.run.progress({ label: name, done, total: count, unit: "particles" });
        }
      } finally {
        pass.open = false;
      }
    });
  },
);
