// Gadget snapshots, formats 1 and 2.
import { InputError } from "../../errors.js";
import { formatCount, listOf } from "../../wording.js";
import { COPY_AGAIN } from "../binary-file.js";
import type { CatalogFormat, CatalogRequest } from "../catalog-format.js";
import { readPart } from "./chunks.js";
import { sumOf, TYPES } from "./header.js";
import { gadgetRecords } from "./part.js";
import { countsOf, openSnapshot, type Snapshot } from "./snapshot.js";

/** Those of the wanted types that the snapshot has, in its own order. */
function selectTypes(name: string, counts: readonly number[], { types, messages }: CatalogRequest): number[] {
  const present = TYPES.filter((type) => counts[type] > 0);
  if (present.length === 0) throw new InputError(`${name} holds no particles.`, "Check the program that wrote it.");
  const selected = present.filter((type) => types.includes(type));
  const absent = TYPES.filter((type) => types.includes(type) && counts[type] === 0);
  const lack = `${name} has no particles of type ${listOf(absent.map(String))}.`;
  if (selected.length === 0) {
    const held = present.map((type) => `${formatCount(counts[type])} of type ${type}`);
    throw new InputError(lack, `It has ${listOf(held, "and")}: choose among them with the option types.`);
  }
  if (absent.length > 0) messages.note(lack);
  return selected;
}

/** Whether the selected particles can differ in mass. */
function needsWeights({ name, parts }: Snapshot, { types, messages }: CatalogRequest): boolean {
  const groups = parts.flatMap((part) =>
    types
      .filter((type) => part.header.counts[type] > 0)
      .map((type) => ({ part, type, mass: part.header.masses[type] })),
  );
  const unknown = groups.find(({ part, mass }) => mass === 0 && !part.blocks.mass);
  if (!unknown) return groups.some(({ mass }) => mass === 0 || mass !== groups[0].mass);
  if (parts.some(({ header, blocks }) => blocks.mass || header.masses.some((mass) => mass !== 0))) {
    throw new InputError(
      `${unknown.part.version.path} has no masses for type ${unknown.type}: the header gives 0, and no mass block fits.`,
      `${COPY_AGAIN} For equal weights, set the option weights to false.`,
    );
  }
  // Positions alone are a glass or a lattice. With further blocks, the mass block may have been cut off.
  const doubtful = types.length > 1 || parts.some(({ blocks }) => blocks.velocity || blocks.ID);
  messages[doubtful ? "warn" : "note"](`${name} has no masses, in its header or in a block: all weigh the same.`);
  return false;
}

export const gadget: CatalogFormat = {
  hasParts: true,
  recognises: (file) => gadgetRecords(file) !== undefined,

  open(path, request) {
    const snapshot = openSnapshot(path, request);
    const { name, parts } = snapshot;
    const counts = countsOf(parts);
    const types = selectTypes(name, counts, request);
    const weights = request.weights && needsWeights(snapshot, { ...request, types });
    const { time, redshift, box, omegaMatter, omegaLambda } = parts[0].header;
    return {
      header: { name, time, redshift, ...(omegaMatter > 0 && { omegaMatter, omegaLambda }) },
      boxSide: box > 0 && Number.isFinite(box) ? box : undefined,
      paths: parts.map((part) => part.version.path),
      count: sumOf(types.map((type) => counts[type])),
      *chunks() {
        for (const part of parts) yield* readPart(part, { ...request, types, weights });
      },
    };
  },
};
