import { defer, isObservable, type Observable } from "rxjs";
import * as z from "zod";
import { characterOf, SeriesField, spaceOf } from "../../numerics/series/series-field.js";
import type { SeriesSpace } from "../../numerics/series/space.js";
import { type Axis, type Domain, describeAxis, segmentsOf } from "../../schemas/domain.js";
import { atOption, InputError, refuseOption, UsageError } from "../../schemas/errors.js";
import { type Field, Frame } from "../../schemas/frame.js";
import { KIND_NAMES, kindOf } from "../../schemas/kinds.js";
import { type LinesOfSight, linesOfSightOf } from "../../schemas/provenance.js";
import { describeValue } from "../../schemas/wording.js";
import { defineSource, type Forecast } from "../declaration.js";
import { CHAIN_FORMAT, checkFieldName } from "../options.js";
import { currentRun, type RunContext } from "../stream/context.js";
import { zipPaced } from "../stream/zip-paced.js";

const NAME = "combine";

/** Lengths that differ by less, relative to the box, differ by the round-off of a change of unit. */
const TOLERANCE = 1e-12;
const SAME_DOMAIN = "Give all chains the same grid, box and unit. resample changes a grid.";

export const NO_CHECKPOINTS = {
  problem: "a checkpoint holds one simulation, so the chains of combine could not be resumed in step.",
  remedy: "Write each simulation's frames in a run of its own, and combine chains that start with readFrames.",
};

const Options = z
  .object({
    options: z
      .strictObject({})
      .optional()
      .describe("Reserved. Every other key names a chain that starts with a source and gives frames."),
  })
  .catchall(
    z
      .custom<Observable<Frame>>(isObservable, "Give a stream of frames, such as readFrames(path).")
      .meta({ format: CHAIN_FORMAT }),
  );

const namesFor = (chain: string, fields: readonly string[]): string[] =>
  fields.length === 1 ? [chain] : fields.map((field) => `${chain}_${field}`);

const isClose = (a: number, b: number, scale: number) => Math.abs(a - b) <= TOLERANCE * scale;

/** The forecast after `combine`, from those of its chains. They all hold their memory at once. */
export function foreseeCombined(chains: Readonly<Record<string, Forecast>>): Forecast {
  const entries = Object.entries(chains);
  const agreed = (key: "shape" | "proportions", what: string) => {
    const known = entries.flatMap(([name, { [key]: values }]) => (values ? [{ name, values }] : []));
    const scaled = (values: readonly number[]) => values.map((value) => (key === "shape" ? value : value / values[0]));
    for (const { name, values } of known) {
      const [ours, first] = [scaled(values), scaled(known[0].values)];
      if (ours.length === first.length && ours.every((value, i) => isClose(value, first[i], value))) continue;
      const problem = `${name} has ${what} ${values.join(" × ")}, but ${known[0].name} has ${known[0].values.join(" × ")}.`;
      refuseOption([name], problem, SAME_DOMAIN);
    }
    return known[0]?.values;
  };
  const knowsNames = entries.every(([, { fieldNames }]) => fieldNames);
  return {
    memory: entries.reduce((sum, [, { memory }]) => sum + memory, 0),
    shape: agreed("shape", "the grid"),
    proportions: agreed("proportions", "a box of the proportions"),
    fieldNames: knowsNames ? entries.flatMap(([name, { fieldNames = [] }]) => namesFor(name, fieldNames)) : undefined,
    corrected: entries.some(([, { corrected }]) => corrected),
  };
}

function isSameAxis(a: Axis, b: Axis): boolean {
  const [ours, theirs] = [segmentsOf(a), segmentsOf(b)];
  if (a.name !== b.name || a.basis !== b.basis || ours.length !== theirs.length) return false;
  return ours.every(
    ({ size, start, length }, i) =>
      size === theirs[i].size && isClose(start, theirs[i].start, a.length) && isClose(length, theirs[i].length, length),
  );
}

type Named = readonly [name: string, frame: Frame];

const labelOf = ([name, { provenance }]: Named) => (provenance.source ? `${name} (${provenance.source})` : name);

function refuseOtherDomain(first: Named, other: Named): void {
  const [ours, theirs] = [other[1].domain.axes, first[1].domain.axes];
  const at = ours.length === theirs.length ? ours.findIndex((axis, i) => !isSameAxis(axis, theirs[i])) : undefined;
  if (at === -1) return;
  const [found, wanted] = [ours, theirs].map((axes) =>
    at === undefined ? `a ${axes.length}-D grid` : `the axis ${describeAxis(axes[at])}`,
  );
  throw new InputError(`${labelOf(other)} has ${found}, but ${labelOf(first)} has ${wanted}.`, SAME_DOMAIN);
}

/** The combined frame has no model to say how a series is stored, or which of a flow's fields are odd between walls. */
function detached(field: Field, space: SeriesSpace): Field {
  if (field instanceof SeriesField) return field.storedAs(space, field.character);
  if (space.bases.every(({ kind }) => kind === "fourier")) return field;
  return SeriesField.ofGrid(space, characterOf(field, space), field.grid());
}

function fieldsOf(frames: readonly Named[], domain: Domain): Map<string, Field> {
  const space = spaceOf({ model: undefined, domain });
  const fields = new Map<string, Field>();
  for (const [chain, frame] of frames) {
    for (const [i, name] of namesFor(chain, frame.names).entries()) {
      if (fields.has(name) || frame.domain.axes.some((axis) => axis.name === name)) {
        const owner = fields.has(name) ? "another field" : "an axis";
        throw new UsageError(`the name ${name} is taken by ${owner}.`, `Give the chain ${chain} another name.`);
      }
      fields.set(name, detached(frame.field(frame.names[i]), space));
    }
  }
  return fields;
}

function joinLinesOfSight(named: readonly Named[]): LinesOfSight | undefined {
  const ofFields = named.flatMap(([chain, { names, provenance }]) =>
    namesFor(chain, names).map((name, i) => [name, linesOfSightOf(provenance, [names[i]])] as const),
  );
  const axes = [...new Set(ofFields.flatMap(([, own]) => own))];
  return axes.length > 0 ? { axes, ofFields: Object.fromEntries(ofFields) } : undefined;
}

function join(named: readonly Named[]): Frame {
  for (const [name, value] of named) {
    const kind = kindOf(value);
    if (kind === "frame") continue;
    const found = kind ? KIND_NAMES[kind] : describeValue(value);
    throw new UsageError(`${name} gives ${found}, not frames.`, "End it with a stage such as massAssignment.");
  }
  for (const other of named) refuseOtherDomain(named[0], other);
  const frames = named.map(([, frame]) => frame);
  for (const { watcher } of frames) watcher?.(NAME);
  const isTimed = ({ model, provenance }: Frame) => Boolean(model || provenance.timed);
  const lead = frames.find((frame) => isTimed(frame) || frame.provenance.source !== undefined) ?? frames[0];
  const { axes, unit } = frames[0].domain;
  const steps = [{ [NAME]: Object.fromEntries(named.map(([name, { provenance }]) => [name, provenance.steps])) }];
  return new Frame({
    domain: { axes, unit: frames.every(({ domain }) => domain.unit === unit) ? unit : undefined },
    fields: fieldsOf(named, frames[0].domain),
    time: lead.time,
    iteration: lead.iteration,
    provenance: { ...lead.provenance, steps, timed: isTimed(lead), linesOfSight: joinLinesOfSight(named) },
  });
}

/** Files without a time have 0, and initial conditions may be paired with every snapshot: so only moving times count. */
function watchTimes(run: RunContext): (frames: readonly Named[]) => void {
  let start: readonly number[] | undefined;
  let warned = false;
  return (frames) => {
    start ??= frames.map(([, { time }]) => time);
    const [first, ...others] = frames.filter(([, { time }], i) => time !== start?.[i]);
    const other = others.find(([, { time }]) => Math.abs(time - first[1].time) > 1e-6 * Math.abs(time));
    if (!other || warned) return;
    warned = true;
    run.warn(
      `${NAME}: ${labelOf(first)} at time ${first[1].time} is paired with ${labelOf(other)} at time ${other[1].time}.`,
    );
  };
}

const stage = defineSource(
  {
    name: NAME,
    summary: "Joins the frames of several chains into one, whose fields have the chains' names: {name: chain}.",
    options: Options,
    gives: "frame",
  },
  ({ options: _, ...streams }) => {
    const chains = Object.entries(streams);
    if (chains.length < 2) {
      throw new UsageError("it needs two or more named chains.", "Give them as in {halos: chain, matter: chain}.");
    }
    for (const [name] of chains) atOption([name], () => checkFieldName(name));
    const zipped = zipPaced(NAME, chains, (run) => {
      if ([...run.steps].some((step) => "checkpoint" in step)) {
        throw new UsageError(NO_CHECKPOINTS.problem, NO_CHECKPOINTS.remedy);
      }
      const checkTimes = watchTimes(run);
      return (frames) => {
        const [skipped] = run.skipped;
        if (skipped !== undefined) {
          const problem = `the run cannot keep going, since later frames would get the wrong partners. ${skipped}`;
          throw new InputError(problem, "Mend that file, or leave it and its partners out.");
        }
        const named = frames.map((frame, i): Named => [chains[i][0], frame]);
        const frame = join(named);
        checkTimes(named);
        return frame;
      };
    });
    return defer(() => {
      currentRun().needsAllFiles(NAME);
      return zipped;
    });
  },
);

/**
 * Pairs the frames of some streams in order, and joins each set into one frame. A stream's only field takes its name;
 * several become `<name>_<field>`. Each field keeps its own window and shot noise.
 *
 * @example combine({ halos: meshOf("halos.csv"), matter: meshOf("snapshot") }).pipe(binning({ fields: ["halos", "matter"] }))
 */
export const combine = stage as ((chains: Readonly<Record<string, Observable<Frame>>>) => Observable<Frame>) &
  Pick<typeof stage, keyof typeof stage>;
