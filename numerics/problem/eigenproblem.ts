// Chooses the transverse modes of an eigenvalue problem, and the eigenvalues of each.

import { atOption, UsageError } from "../../schemas/errors.js";
import type { Field } from "../../schemas/frame.js";
import { listOf } from "../../schemas/wording.js";
import { type Complex, modulus } from "../linear/complex.js";
import { gatherAll, place, together } from "../ranks/collectives.js";
import { compileRealFunction } from "../symbolic/real-function.js";
import { compute } from "../threads/scheduler.js";
import { type Formulation, formulate } from "./formulation.js";
import { hasMode, type Mode, modesOf, wavenumberNames } from "./modes.js";
import type { Problem } from "./problem.js";
import { distance, PencilSpectrum } from "./spectrum.js";

export interface Search {
  readonly target: Complex;
  readonly count?: number;
  readonly mode?: Readonly<Record<string, number | readonly number[]>>;
  /** Whether a real problem's modes of negative wavenumber count although they are not named. */
  readonly signed?: boolean;
  /** A condition on re, im and the wavenumbers. */
  readonly where?: string;
  readonly method: "dense" | "sparse";
  /** How far an eigenvalue may move at the finer resolution. */
  readonly drift?: number;
}

export interface Found {
  readonly spectrum: PencilSpectrum;
  readonly values: readonly Complex[];
  /** One of them that the problem has more than once. */
  readonly repeated?: Complex;
  readonly formulation: Formulation;
}

const LABEL = "a search for eigenvalues";
/** Round-off splits a defective pair by the root of the precision. */
const REPEATED = 1e-6;
const FINER = 3 / 2;

/** Without those that no variable has, such as mode 0 of sines, unless they are asked for by name. */
function chosenModes({ space, parameters, variables }: Problem, { mode = {}, signed }: Search): Mode[] {
  const names = wavenumberNames(space);
  const wanted = new Map(Object.entries(mode).map(([name, given]) => [name, [given].flat()]));
  for (const [name, list] of wanted) {
    const axis = names.indexOf(name);
    if (axis < 0) {
      throw new UsageError(
        `mode names ${name}, which is no wavenumber of this problem.`,
        names.length > 0 ? `It has ${listOf(names, "and")}.` : "It has none: remove mode.",
      );
    }
    const modes = space.allModesAlong(axis, space.plain(true));
    const n = list.find((each) => !modes.includes(each));
    if (n === undefined) continue;
    const sorted = modes.toSorted();
    throw new UsageError(
      `the basis has no mode ${name} = ${n}.`,
      `Choose from ${sorted[0]} to ${sorted.at(-1)}, or give it a larger size.`,
    );
  }
  const complex =
    signed || parameters.dtype === "complex" || (wanted.get(names[space.halved]) ?? []).some((n) => n < 0);
  const modes = [...modesOf(space, complex)].filter(({ wavenumbers }) =>
    names.every((name, axis) => wanted.get(name)?.includes(wavenumbers[axis]) ?? true),
  );
  const held = modes.filter((mode) => [...variables.values()].some((character) => hasMode(character, mode)));
  return held.length > 0 ? held : modes;
}

/** Those that move by at most `drift` times their size, or near 0 their gap to the next (after Boyd 2001, section 7.5). */
function resolvedAmong(values: readonly Complex[], finer: readonly Complex[], drift: number): Complex[] {
  const nearest = (value: Complex, others: readonly Complex[]) =>
    others.reduce((least, other) => Math.min(least, distance(value, other)), Infinity);
  return values.filter((value) => {
    const moved = nearest(value, finer);
    const gap = nearest(
      value,
      values.filter((other) => distance(value, other) > 10 * moved && other !== value),
    );
    return moved <= drift * Math.max(modulus(value), gap < Infinity ? gap : 0);
  });
}

export async function* searchSpectra(
  problem: Problem,
  given: ReadonlyMap<string, Field>,
  search: Search,
  warn: (doubt: string) => void = () => {},
): AsyncGenerator<Found> {
  const { target, count, method, drift, where = "1" } = search;
  const modes = chosenModes(problem, search);
  const holds = atOption(["where"], () => compileRealFunction(where, ["re", "im", ...wavenumberNames(problem.space)]));
  const formulation = formulate(problem, given);
  const { fields, pencils } = formulation;
  const pencilOf = await pencils(fields);
  for (const doubt of formulation.doubts) warn(doubt);
  const { bases, coupled } = problem.space;
  const finer =
    drift === undefined
      ? undefined
      : problem.resized(bases.map(({ size }, axis) => (axis === coupled ? Math.ceil(FINER * size) : size)));
  const finerFields = new Map(
    Array.from(finer ? fields : [], ([name, field]) => [
      name,
      field.storedAs(finer?.space ?? field.space, field.character),
    ]),
  );
  const finerPencilOf = finer && (await formulate(finer, finerFields).pencils(finerFields));
  // Some of the nearest may be dropped, and the finer problem has strays of its own.
  const sought = (more: number) =>
    method === "sparse" && count !== undefined ? (finer ? more * (count + 2) : count) : undefined;
  const valuesOf = async (spectrum: PencilSpectrum) => {
    const { mode } = spectrum.pencil;
    const all = await compute(spectrum.values(target, sought(2)), 1);
    let values = all;
    if (finer && finerPencilOf && drift !== undefined) {
      values = resolvedAmong(
        values,
        await compute(new PencilSpectrum(finer, finerPencilOf(mode)).values(target, sought(3)), 1),
        drift,
      );
    }
    values = values.filter((value) => holds([...value, ...mode.wavenumbers]) !== 0).slice(0, count);
    const isRepeated = (value: Complex) =>
      all.some((other) => other !== value && distance(value, other) <= REPEATED * modulus(value));
    return { values, repeated: values.find(isRepeated) };
  };
  // Each rank takes one mode at a time, and all get the eigenvalues of all.
  const { rank, ranks } = place();
  for (let first = 0; first < modes.length; first += ranks) {
    const spectra = modes.slice(first, first + ranks).map((mode) => new PencilSpectrum(problem, pencilOf(mode)));
    const own = await together(LABEL, () => spectra[rank] && valuesOf(spectra[rank]));
    const all = gatherAll(LABEL, own);
    for (const [i, spectrum] of spectra.entries()) yield { spectrum, ...all[i], formulation };
  }
}
