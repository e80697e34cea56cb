import { InputError } from "../../schemas/errors.js";
import type { CatalogReader } from "../../schemas/formats/catalog-format.js";
import type { Triple } from "../../schemas/particles.js";
import type { RunContext } from "../stream/context.js";

/** How many of each unit make one Mpc/h. */
const UNITS_PER_MPC = { "kpc/h": 1000, "Mpc/h": 1 } as const;

type FileUnit = keyof typeof UNITS_PER_MPC;

/** What the file's lengths are divided by. In an unknown unit they stay as they are. */
export const lengthDivisor = (unit: FileUnit | undefined): number => (unit ? UNITS_PER_MPC[unit] : 1);

/** A header's box may have passed through float32. */
const SAME_LENGTH = 1e-6;

/** The box of a catalog, in the unit of its emitted positions, from the option `box` and the file's own. */
export function chooseBox(
  { header: { name }, boxSide }: CatalogReader,
  given: Triple | undefined,
  unit: FileUnit | undefined,
  run: RunContext,
): Triple {
  const divisor = lengthDivisor(unit);
  const convert = ([x, y, z]: Triple): Triple => [x / divisor, y / divisor, z / divisor];
  if (!given) {
    if (boxSide) return convert([boxSide, boxSide, boxSide]);
    throw new InputError(
      `${name} has no box size.`,
      "Give the option box: the periodic box's side, in the file's unit.",
    );
  }
  const hasSide = (length: number) => given.some((side) => Math.abs(side / length - 1) < SAME_LENGTH);
  if (!boxSide || hasSide(boxSide)) return convert(given);
  // The header's own box, given in Mpc/h.
  if (hasSide(boxSide / divisor)) return given;

  const clash = `the box is given as ${new Set(given).size > 1 ? given.join(" × ") : given[0]}, but ${name} has ${boxSide}`;
  const ratio = UNITS_PER_MPC["kpc/h"];
  if (!unit && (hasSide(boxSide / ratio) || hasSide(boxSide * ratio))) {
    throw new InputError(
      `${clash}: they differ by a factor of ${ratio}.`,
      `If the file is in ${hasSide(boxSide / ratio) ? "kpc/h" : "Mpc/h"}, say so with the option unit, and leave out box.`,
    );
  }
  run.warn(`${clash}. The given box is used, as a length in the file's unit.`);
  return convert(given);
}
