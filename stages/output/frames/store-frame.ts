// From a frame to the rows of its file.

import { storedToSlab } from "../../../numerics/flow/coefficients.js";
import { FlowField } from "../../../numerics/flow/flow-field.js";
import { FlowModel } from "../../../numerics/flow/model.js";
import { MeshField } from "../../../numerics/mesh/mesh-field.js";
import { gatherRowEdges } from "../../../numerics/mesh/row-edges.js";
import { applyFactors } from "../../../numerics/mesh/window.js";
import { gatherAll, place } from "../../../numerics/ranks/collectives.js";
import { SeriesField, spaceOf } from "../../../numerics/series/series-field.js";
import { computeNow } from "../../../numerics/threads/scheduler.js";
import { UsageError } from "../../../schemas/errors.js";
import {
  encodedLength,
  encodeFrame,
  type FieldRecord,
  type Form,
  type FrameRecord,
} from "../../../schemas/formats/frame-file.js";
import type { ColumnHeading } from "../../../schemas/formats/rows.js";
import type { NumericColumn } from "../../../schemas/formats/sealed-arrow.js";
import type { Field, Frame } from "../../../schemas/frame.js";
import { describeValue } from "../../../schemas/wording.js";
import { columnNamesOf, countRows, fillLabel, forEachPiece, labelsOf, ownRows, separate } from "./frame-rows.js";
import { seriesLayout, seriesToRows, withHistory } from "./series-rows.js";

/** Gives a field's doubles from `start` on. */
type Reader = (start: number, length: number) => Float64Array;

/** Without a copy of the mesh. It is asked for each time, since another branch may transform it between two batches. */
function meshReader(field: MeshField, threads: number): Reader {
  // A rank without rows must take part in the transform too.
  computeNow(field.toModes(), threads);
  return (start, length) => {
    const { mesh, factors } = computeNow(field.toModes(), threads);
    const [x, y, z] = factors;
    const values = new Float64Array(length);
    forEachPiece(mesh, 2 * mesh.rowModes, start, values, (stored, piece, [ix, iy, first]) => {
      piece.set(stored);
      applyFactors(piece, 0, piece.length / 2, [x, y.subarray(iy, iy + 1), z.subarray(first / 2)], ix);
    });
    return values;
  };
}

function edgesOf(field: Field, threads: number): string[] | undefined {
  if (!(field instanceof MeshField && field.sampling)) return undefined;
  const { mesh, edges, factors } = computeNow(field.toModes(), threads);
  if (!edges) return undefined;
  if (mesh.inRows) {
    // Only rank 0 writes the record.
    const plane = gatherRowEdges(mesh, edges);
    const ny = mesh.shape[2];
    for (let ix = 0; 2 * ny * ix < plane.length; ix++) applyFactors(plane.subarray(2 * ny * ix), 0, ny, factors, ix);
    return [Buffer.from(plane.buffer).toString("base64")];
  }
  const own = [...edges].map(([ix, edge]) => {
    const copy = edge.slice();
    applyFactors(copy, 2 * mesh.shape[2], mesh.shape[2], factors, ix);
    return Buffer.from(copy.buffer).toString("base64");
  });
  return mesh.shared ? gatherAll("the edge planes", own).flat() : own;
}

/** A field that has other modes than the rest, such as one derived from a flow. */
function unlikeField({ fields, model, names }: Frame): string | undefined {
  const [first] = fields.values();
  const fits = (field?: Field) => {
    if (model instanceof FlowModel) return field instanceof FlowField;
    if (first instanceof SeriesField || field instanceof SeriesField) return field?.constructor === first.constructor;
    return field?.complex === first.complex;
  };
  return names.find((name) => !fits(fields.get(name)));
}

function formOf(frame: Frame, wanted: Form | undefined): Form {
  const unlike = unlikeField(frame);
  if (unlike === undefined || wanted !== "modes") return wanted ?? (unlike === undefined ? "modes" : "grid");
  throw new UsageError(`field ${describeValue(unlike)} has other modes than the rest.`, "Write it with form: grid.");
}

/** What a run needs to go on: a flow without the fields derived from it, and a problem with its earlier states. */
function restartOf(frame: Frame): Frame {
  if (!(frame.model instanceof FlowModel)) return frame.with({ fields: withHistory(frame) });
  return frame.with({ fields: new Map([...frame.fields].filter(([, field]) => field instanceof FlowField)) });
}

function refuseRepeatedNames(columns: readonly ColumnHeading[]): void {
  const repeated = columns.find(({ name }, i) => columns.findIndex((other) => other.name === name) < i);
  if (repeated)
    throw new UsageError(`two columns would be named ${describeValue(repeated.name)}.`, "Rename the field.");
}

export type Additions = Pick<FrameRecord, "pipeline" | "restart">;

export interface StorableFrame {
  readonly record: FrameRecord;
  readonly columns: readonly ColumnHeading[];
  /** Those of this rank's rows. Each piece is valid until the next. */
  bytes(additions: Additions): Generator<Uint8Array>;
  byteLength(additions: Additions): number;
}

/** `index` is the frame's place in its file. Frames from many files have a column of it, as their times may be equal. */
export function storeFrame(
  given: Frame,
  wanted: Form | "restart" | undefined,
  index: number,
  threads: number,
): StorableFrame {
  const frame = wanted === "restart" ? restartOf(given) : given;
  const form = formOf(frame, wanted === "restart" ? "modes" : wanted);
  const { time, iteration, domain, model, clock } = frame;
  const { source, linesOfSight } = frame.provenance;
  const space = model instanceof FlowModel ? model.space : undefined;
  const fields = [...frame.fields].map(([name, field]): FieldRecord => {
    const odd = space && field instanceof FlowField ? field.odd : undefined;
    const series =
      field instanceof SeriesField ? { constant: field.character.constant, parity: field.character.parity } : undefined;
    return { name, complex: field.complex, odd, series, sampling: field.sampling, edges: edgesOf(field, threads) };
  });
  const layout = seriesLayout(spaceOf(frame), fields);
  const labels = labelsOf(domain, form, fields[0].complex, space ?? layout);
  const own = ownRows(labels);
  const readers = [...frame.fields.values()].map((field, i): Reader => {
    const first = own.first * columnNamesOf(fields[i], form).length;
    const readerOf =
      (slab: Float64Array): Reader =>
      (start, length) =>
        slab.subarray(start - first, start - first + length);
    if (form === "grid") return readerOf(field.grid());
    if (space && field instanceof FlowField) return readerOf(storedToSlab(space, field.values));
    if (layout && field instanceof SeriesField) return readerOf(seriesToRows(field, layout));
    return field instanceof MeshField ? meshReader(field, threads) : readerOf(field.modes());
  });
  const stamps = Object.entries({ ...(source !== undefined && { frame: index }), time, iteration });
  const names = fields.map((field) => columnNamesOf(field, form));
  const columns: ColumnHeading[] = [
    ...stamps.map(([name]) => ({ name, type: name === "time" ? "float64" : "int32" }) as const),
    ...labels.map(({ name }) => ({ name, type: form === "grid" ? "float64" : "int32" }) as const),
    ...names.flat().map((name) => ({ name, type: "float64" }) as const),
  ];
  refuseRepeatedNames(columns);

  const fill = (batch: readonly NumericColumn[], start: number) => {
    let next = 0;
    for (const [, value] of stamps) batch[next++].fill(value);
    for (const label of labels) fillLabel(batch[next++], label, start);
    for (const [i, { length: width }] of names.entries()) {
      const values = readers[i](width * start, width * batch[0].length);
      separate(values, batch.slice(next, next + width), form === "modes" && fields[i].odd === true);
      next += width;
    }
  };
  const plainModel = model && { kind: model.kind, parameters: model.parameters };
  const history = wanted === "restart" ? frame.history?.map(({ time, dt }) => ({ time, dt })) : undefined;
  const record = {
    time,
    iteration,
    form,
    rows: countRows(labels),
    domain,
    fields,
    model: plainModel,
    clock,
    history,
    source,
    linesOfSight,
  };
  // Every rank has the whole of a line.
  const range = labels.length > 1 || place().rank === 0 ? own : { first: record.rows, count: 0 };
  return {
    record,
    columns,
    bytes: (additions) => encodeFrame({ ...record, ...additions }, columns, fill, range),
    byteLength: (additions) => encodedLength({ ...record, ...additions }, columns, range),
  };
}
