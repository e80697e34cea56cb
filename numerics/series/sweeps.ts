// Joins the steps of an evaluation into sweeps. A sweep is cut along one axis into items, and an item goes through all its
// steps while it is in the cache. So threads meet once a sweep, and an array that no other sweep needs is never whole:
// each thread has a tile of it.

import { product } from "../../schemas/arrays.js";
import { type Array3, allocate, blockOf, tileOf } from "./arrays.js";
import { lineAxisOf, type Operation, type Place, type Sweep } from "./steps.js";

export interface ListedStep {
  readonly operation: Operation;
  readonly to: Array3;
  readonly from: readonly Array3[];
}

interface Group {
  readonly steps: readonly ListedStep[];
  readonly cut?: number;
}

/** An item should write at least so many values. */
const ITEM_VALUES = 8192;
/** Neighbouring lines stay together in so many, which fill a cache line and the batches of the FFT. */
const NEIGHBOURS = 8;
/** A shorter axis is cut only if there is no longer one. */
const SHORT_AXIS = 16;
/** Sweeps may hold more arrays at once than single steps do. Beyond so many doubles, they must not. */
const AMPLE_DOUBLES = 2 ** 24;

const isExchange = ({ operation: { type } }: ListedStep) => type === "move" || type === "reduce";
const isLine = ({ sizes }: Array3) => sizes.filter((size) => size > 1).length < 2;

/** The axes along which a step can be cut. */
function freeAxes(step: ListedStep): number[] {
  const { operation, to, from } = step;
  if (isExchange(step) || operation.type === "makeReal" || [to, ...from].every(isLine)) return [];
  const isPointwise = ["arithmetic", "function", "copy"].includes(operation.type);
  return [0, 1, 2].filter((axis) => to.sizes[axis] > 1 && (isPointwise || axis !== lineAxisOf(step)));
}

/** Whether each index along an axis is made from the same index of the sources. */
const isAligned = ({ operation }: ListedStep, axis: number): boolean =>
  operation.type !== "map" || operation.mappings.every(({ indices }) => indices[axis].every((from, to) => from === to));

/** The steps that `fit`, and that wait for none that is left out. Exchanges keep their order, which all ranks share. */
function gather(pending: readonly ListedStep[], fits: (step: ListedStep, written: ReadonlySet<Array3>) => boolean) {
  const [written, awaited] = [new Set<Array3>(), new Set<Array3>()];
  let awaitsExchange = false;
  return pending.filter((step) => {
    const waits = [step.to, ...step.from].some((array) => awaited.has(array)) || (awaitsExchange && isExchange(step));
    const isTaken = !waits && fits(step, written);
    (isTaken ? written : awaited).add(step.to);
    awaitsExchange ||= !isTaken && isExchange(step);
    return isTaken;
  });
}

/** Steps that cannot be cut go first, so that they split no sweep. */
function nextGroup(pending: readonly ListedStep[], isOwn: (step: ListedStep) => boolean): Group {
  const isAlone = (step: ListedStep) => isExchange(step) || isOwn(step);
  const [alone] = gather(pending, isAlone);
  if (alone) return { steps: [alone] };
  const uncut = gather(pending, (step) => !isAlone(step) && freeAxes(step).length === 0);
  if (uncut.length > 0) return { steps: uncut };
  const { sizes } = pending[0].to;
  const axes = freeAxes(pending[0]);
  const least = Math.min(SHORT_AXIS, Math.max(...axes.map((axis) => sizes[axis])));
  const along = (cut: number) =>
    gather(pending, (step, written) => {
      if (isAlone(step) || step.to.sizes[cut] !== sizes[cut] || !freeAxes(step).includes(cut)) return false;
      return !step.from.some((array) => written.has(array)) || isAligned(step, cut);
    });
  return axes
    .filter((axis) => sizes[axis] >= least)
    .map((cut) => ({ cut, steps: along(cut) }))
    .reduce((best, group) => (group.steps.length > best.steps.length ? group : best));
}

function groupsOf(steps: readonly ListedStep[], isOwn: (step: ListedStep) => boolean): Group[] {
  const groups: Group[] = [];
  for (let pending = steps; pending.length > 0; ) {
    const group = nextGroup(pending, isOwn);
    const taken = new Set(group.steps);
    groups.push(group);
    pending = pending.filter((step) => !taken.has(step));
  }
  return groups;
}

/** How many indices along the cut an item has. */
function widthOf(steps: readonly ListedStep[], cut: number): number {
  const grain = steps.every((step) => freeAxes(step).some((axis) => axis > cut)) ? 1 : NEIGHBOURS;
  const sizes = steps.flatMap(({ to, from }) => [to, ...from.slice(0, 1)]).map(({ sizes }) => sizes.with(cut, 1));
  const values = sizes.reduce((sum, counts) => sum + product(counts), 0) / 2;
  return grain * Math.ceil(ITEM_VALUES / (grain * Math.max(1, values)));
}

export interface Layout {
  /** For each list of steps. */
  readonly sweeps: readonly (readonly Pick<Sweep, "steps" | "cut" | "size" | "width">[])[];
  /** In doubles: the end of the arrays, and the room for one thread's tiles. */
  readonly end: number;
  readonly tileDoubles: number;
}

function layOut(lists: readonly (readonly Group[])[], lasting: ReadonlySet<Array3>, start: number): Layout {
  const groups = lists.flat();
  const arraysOf = ({ steps }: Group) => new Set(steps.flatMap(({ to, from }) => [to, ...from]));
  const [seen, shared] = [new Set<Array3>(), new Set(lasting)];
  for (const group of groups) for (const array of arraysOf(group)) (seen.has(array) ? shared : seen).add(array);

  const tiles = new Map<Array3, Array3>();
  let tileDoubles = 0;
  const divided = lists.map((list) =>
    list.map(({ steps, cut }) => {
      const [size, width] = cut === undefined ? [1, 1] : [steps[0].to.sizes[cut], widthOf(steps, cut)];
      if (cut !== undefined && width < size) {
        for (const { to } of steps) if (!shared.has(to)) tiles.set(to, tileOf(to, cut, width));
        const tilesOf = (arrays: readonly Array3[]) => arrays.flatMap((array) => tiles.get(array) ?? []);
        const uses = steps.map(({ to, from }) => tilesOf([to, ...from]));
        tileDoubles = Math.max(tileDoubles, allocate(uses, new Set(), 0));
      }
      return { steps, cut, size, width };
    }),
  );
  const uses = groups.map((group) => [...arraysOf(group)].filter((array) => !tiles.has(array)));
  const end = allocate(uses, lasting, start);
  const placeOf = (array: Array3): Place => ({ ...blockOf(tiles.get(array) ?? array), isTile: tiles.has(array) });
  const placed = ({ operation, to, from }: ListedStep) => ({ operation, to: placeOf(to), from: from.map(placeOf) });
  const sweeps = divided.map((list) => list.map((sweep) => ({ ...sweep, steps: sweep.steps.map(placed) })));
  return { sweeps, end, tileDoubles };
}

/**
 * Joins each list of steps, and sets the addresses of their arrays from `start` on. An exchange, and a step that `isOwn`,
 * is a sweep by itself, for the main thread.
 */
export function layOutSweeps(
  lists: readonly (readonly ListedStep[])[],
  lasting: ReadonlySet<Array3>,
  start: number,
  isOwn: (step: ListedStep) => boolean,
): Layout {
  const joined = lists.map((steps) => groupsOf(steps, isOwn));
  const layout = layOut(joined, lasting, start);
  if (layout.end <= AMPLE_DOUBLES) return layout;
  const single = lists.map((steps) => steps.map((step) => nextGroup([step], isOwn)));
  return layOut(layout.end <= layOut(single, lasting, start).end ? joined : single, lasting, start);
}
