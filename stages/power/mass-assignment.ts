import * as z from "zod";
import type { AssignmentRequest } from "../../numerics/power/accumulator.js";
import { Assignment, checkAssignmentMemory } from "../../numerics/power/assignment.js";
import { startThreads } from "../../numerics/threads/pool.js";
import { InputError } from "../../schemas/errors.js";
import { Frame, periodicDomain } from "../../schemas/frame.js";
import type { Catalog, Particles } from "../../schemas/particles.js";
import { afterStep } from "../../schemas/provenance.js";
import { defineStage } from "../declaration.js";
import { choice, perAxis, toTriple } from "../options.js";
import { slowStep } from "../stream/slow-step.js";

const NAME = "massAssignment";

/** By order. */
export const SCHEMES = ["direct", "ngp", "cic", "tsc", "pcs"] as const;

const Options = z.strictObject({
  grid: perAxis(
    z
      .int()
      .min(1)
      .max(2 ** 20),
  )
    .default(256)
    .describe("The number of cells along a side, or along x, y and z."),
  scheme: choice(SCHEMES)
    .default("pcs")
    .describe("A window 1 (ngp) to 4 (pcs) cells wide, or direct summation: exact, at a cost of particles × cells."),
  interlace: z
    .boolean()
    .default(true)
    .describe("Cancel the leading aliases with a second mesh, half a cell apart. Direct summation needs none."),
});

function requestFor({ grid, scheme, interlace }: z.output<typeof Options>, threads: number): AssignmentRequest {
  return { shape: toTriple(grid), order: SCHEMES.indexOf(scheme), interlace, threads };
}

/** What the chunks of one catalog have in common: their source's pass, or else their header's values. */
const identify = ({ pass, name, time, box }: Catalog): unknown => pass ?? JSON.stringify([name, time, box]);

/**
 * Assigns each catalog's particles to a periodic mesh, and emits one frame for it with the field `density`: ρ over
 * its mean. Node j of an axis lies at j L/N. Positions wrap, and weights may be negative.
 *
 * @remarks A frame is emitted when the next catalog starts, or the stream ends. With interlacing, the field is the one
 * whose modes are the phase-corrected mean of the two meshes' modes.
 */
export const massAssignment = defineStage(
  {
    name: NAME,
    summary: "Assigns particles to a mesh: one frame for each catalog, with the field density (ρ over its mean).",
    options: Options,
    takes: ["particles"],
    gives: "frame",
    forecast: (options, before) => ({ memory: before.memory + checkAssignmentMemory(requestFor(options, 1)) }),
  },
  (options, step) =>
    slowStep<Particles, Frame>(NAME, (scope) => {
      const request = requestFor(options, scope.run.threads);
      const open = new Map<unknown, Assignment>();
      const finished = new Set<unknown>();

      const finish = async (key: unknown, assignment: Assignment) => {
        const { box, unit, time = 0, provenance } = assignment.catalog;
        const fields = new Map([["density", await assignment.finish()]]);
        open.delete(key);
        finished.add(key);
        const domain = periodicDomain(request.shape, box, unit);
        await scope.emit(new Frame({ domain, fields, time, iteration: 0, provenance: afterStep(provenance, step) }));
      };
      const finishAll = async (isWhole: (catalog: Catalog) => boolean) => {
        for (const [key, assignment] of open) {
          if (!scope.closed && isWhole(assignment.catalog)) await finish(key, assignment);
        }
      };
      const start = async (key: unknown, catalog: Catalog) => {
        if (finished.has(key)) {
          throw new InputError(
            `more particles of ${catalog.name} arrived after those of another catalog, when its mesh was finished.`,
            "Keep each catalog's chunks together: join streams with concat, or assign them to meshes before merging.",
          );
        }
        await finishAll(({ pass }) => !pass?.open);
        const assignment = new Assignment(catalog, request);
        open.set(key, assignment);
        startThreads(request.threads);
        return assignment;
      };

      return {
        async next(chunk) {
          const key = identify(chunk.catalog);
          const assignment = open.get(key) ?? (await start(key, chunk.catalog));
          await assignment.add(chunk, scope);
        },
        async complete() {
          if (open.size + finished.size === 0) {
            throw new InputError("no particles arrived.", "Check the stages before it that filter particles.");
          }
          await finishAll(() => true);
        },
        async close() {
          for (const assignment of open.values()) await assignment.abandon();
          open.clear();
        },
      };
    }),
);
