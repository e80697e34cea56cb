// A frame's fields along a line, or on a plane.

import { UsageError } from "../../schemas/errors.js";
import type { Frame } from "../../schemas/frame.js";
import { describeValue, didYouMean, listOf } from "../../schemas/wording.js";
import { type Share, whole } from "../ranks/shares.js";
import { fetchFromSlabs } from "../ranks/slabs.js";
import { extentOf, isFlat } from "./axes.js";
import { colourBarFor } from "./colours.js";
import { type Choices, type Figure, firstPanels, type Panel, Remarks, type Slice, type SliceAxis } from "./figure.js";
import { numberLabel, quantityLabel } from "./labels.js";
import { curvePanel, mapPanel, refuseChoices } from "./panels.js";

interface Cut {
  /** The axes that are drawn: the horizontal one, and the vertical one of a plane. */
  readonly free: readonly number[];
  /** For each axis, the grid point that it is held at; 0 for a free one. */
  readonly held: readonly number[];
}

function axisNamed({ domain }: Frame, name: string): number {
  const names = domain.axes.map((axis) => axis.name);
  if (names.includes(name)) return names.indexOf(name);
  throw new UsageError(
    `the frame has no axis ${describeValue(name)}.`,
    `${didYouMean(name, names)}It has ${listOf(names, "and")}. To choose a field, use the option fields.`,
  );
}

function nearestPoint(frame: Frame, axis: number, at: number): number {
  const { name, basis, start = 0, length } = frame.domain.axes[axis];
  if (Math.abs(at - start - length / 2) > (length / 2) * (1 + 1e-9)) {
    throw new UsageError(
      `the slice at ${name} = ${at} is outside the box.`,
      `Give a position from ${start} to ${start + length}.`,
    );
  }
  const distances = frame.coordinates[axis].map((position) => {
    const distance = Math.abs(position - at);
    return basis === "fourier" ? Math.min(distance, length - distance) : distance;
  });
  return distances.indexOf(extentOf([distances])[0]);
}

function cutOf(frame: Frame, { x, y = [], slice = {} }: Choices): Cut {
  const { axes } = frame.domain;
  const places = new Map(Object.entries(slice).map(([name, at]) => [axisNamed(frame, name), at]));
  const [across, up] = [x, y[0]].map((name) => (name === undefined ? undefined : axisNamed(frame, name)));
  const named = [across, up].filter((axis) => axis !== undefined);
  let free = axes.map((_, axis) => axis).filter((axis) => !places.has(axis));
  if (free.length === 0 || y.length > 1 || new Set([...named, ...places.keys()]).size < named.length + places.size) {
    throw new UsageError(
      "x, y and slice do not leave a line or a plane.",
      `Name each of ${listOf(
        axes.map(({ name }) => name),
        "and",
      )} at most once, and leave one out of slice.`,
    );
  }
  const spare = () => free.filter((axis) => !named.includes(axis));
  const flat = spare().filter((axis) => axes[axis].size === 1);
  if (flat.length < free.length) free = free.filter((axis) => !flat.includes(axis));
  while (free.length > 2) {
    // Walls are kept in view.
    const dropped = spare().findLast((axis) => axes[axis].basis === "fourier") ?? spare().at(-1);
    free = free.filter((axis) => axis !== dropped);
  }
  // A flow's walls are its floor and ceiling.
  const isUpright = frame.model?.kind === "flow" && axes[free[0]].basis !== "fourier";
  if (named.length > 0 ? across === free[1] || up === free[0] : isUpright) free.reverse();
  const held = axes.map(({ basis, size }, axis) => {
    const at = places.get(axis);
    if (at !== undefined) return nearestPoint(frame, axis, at);
    return free.includes(axis) || basis === "fourier" ? 0 : Math.floor(size / 2);
  });
  return { free, held };
}

function sliceAxis(frame: Frame, axis: number): SliceAxis {
  const { name, basis, start = 0, length } = frame.domain.axes[axis];
  return {
    title: quantityLabel(name, frame.domain.unit),
    positions: frame.coordinates[axis],
    range: [start, start + length],
    kind: basis === "fourier" ? "periodic" : "bounded",
  };
}

function fetchCut(frame: Frame, name: string, wanted: readonly Share[]): Float64Array {
  const field = frame.field(name);
  return fetchFromSlabs("a picture", field.grid(), frame.shape, field.complex ? 2 : 1, wanted);
}

/** What the other ranks do while rank 0 makes a `frameFigure`. */
export function lendCuts(frame: Frame, choices: Choices = {}): void {
  const nothing = frame.shape.map(() => whole(0));
  for (const name of choices.fields ?? frame.names) fetchCut(frame, name, nothing);
}

/** One array, or the real and the imaginary part. */
function partsOf(frame: Frame, name: string, { free, held }: Cut) {
  const { shape } = frame;
  const labels = frame.field(name).complex ? [`Re ${name}`, `Im ${name}`] : [name];
  const wanted = shape.map((size, axis) => (free.includes(axis) ? whole(size) : { first: held[axis], count: 1 }));
  const cut = fetchCut(frame, name, wanted);
  const strides = shape.map((_, axis) =>
    wanted.slice(axis + 1).reduce((product, { count }) => product * count, labels.length),
  );
  const [rows, step] = free.length > 1 ? [shape[free[1]], strides[free[1]]] : [1, 0];
  return labels.map((label, part) => ({
    name: label,
    values: new Float64Array(shape[free[0]] * rows).map(
      (_, i) => cut[part + Math.floor(i / rows) * strides[free[0]] + (i % rows) * step],
    ),
  }));
}

/** The plane that a figure shows of each field, or of each part of a complex one. None if it shows a line. */
export function slicesOf(frame: Frame, choices: Choices = {}): Slice[] {
  const cut = cutOf(frame, choices);
  if (cut.free.length < 2) return [];
  const [x, y] = cut.free.map((axis) => sliceAxis(frame, axis));
  return (choices.fields ?? frame.names).flatMap((name) =>
    partsOf(frame, name, cut).map((part) => ({ ...part, x, y })),
  );
}

/** A panel for each field. Those that are uniform, such as an eigenvalue, are only stated, unless they are asked for. */
export function frameFigure(frame: Frame, choices: Choices = {}): Figure {
  const cut = cutOf(frame, choices);
  const remarks = new Remarks();
  const all = (choices.fields ?? frame.names).map((name) => partsOf(frame, name, cut));
  const varying = all.filter((parts) =>
    parts.some(({ values }) => !values.every(Number.isFinite) || !isFlat(extentOf([values]))),
  );
  const drawn = choices.fields || varying.length === 0 ? all : varying;
  const facts = [
    ...(frame.time !== 0 || frame.clock ? [["t", frame.time] as const] : []),
    ...frame.domain.axes.flatMap(({ name }, axis) =>
      cut.free.includes(axis) ? [] : [[`cut at ${name}`, frame.coordinates[axis][cut.held[axis]]] as const],
    ),
    ...all.flatMap((parts) =>
      drawn.includes(parts) ? [] : parts.map(({ name, values }) => [name, values[0]] as const),
    ),
  ].map(([name, value]) => `${name} = ${numberLabel(value)}`);
  const { source } = frame.provenance;
  if (source !== undefined) facts.unshift(source);
  if (facts.length > 0) remarks.caption.add(facts.join(",  "));

  const [x, y] = cut.free.map((axis) => sliceAxis(frame, axis));
  const remedy = "Choose with the option fields.";
  let panels: Panel[];
  if (y) {
    panels = firstPanels(drawn.flat(), remarks, remedy).map(({ name, values }) =>
      mapPanel({ name, values, x, y }, colourBarFor(name, [values], choices), choices, remarks),
    );
  } else {
    refuseChoices(choices, ["y", "colorScale", "colorRange"], "a field along a line");
    const xRange = choices.xRange ?? (choices.xScale === "log" ? undefined : x.range);
    panels = firstPanels(drawn, remarks, remedy).map((parts) => {
      const legend = parts.map(({ name }) => name);
      const curves = parts.map(({ values }, colour) => ({ x: x.positions, y: values, colour, style: "line" as const }));
      const title = parts.length > 1 ? legend[0].slice("Re ".length) : legend[0];
      const axes = { x: { title: x.title, scale: "linear" }, y: { title, scale: "linear" } } as const;
      return curvePanel({ ...axes, curves, legend }, { ...choices, xRange }, remarks);
    });
  }
  return { title: choices.title, panels, remarks };
}
