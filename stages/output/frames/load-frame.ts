// From the rows of a file back to a frame.

import { isDeepStrictEqual } from "node:util";
import * as z from "zod";
import { storedFromSlab } from "../../../numerics/flow/coefficients.js";
import { gridToModes } from "../../../numerics/flow/engine/grid.js";
import { FlowField } from "../../../numerics/flow/flow-field.js";
import { FlowModel } from "../../../numerics/flow/model.js";
import { createEdgePlanes, type EdgePlanes, edgeIndices } from "../../../numerics/mesh/edge-planes.js";
import { createMesh, layOutMesh, type Mesh } from "../../../numerics/mesh/mesh.js";
import { MeshField } from "../../../numerics/mesh/mesh-field.js";
import { edgesInRows } from "../../../numerics/mesh/row-edges.js";
import { Problem } from "../../../numerics/problem/problem.js";
import { type Share, whole } from "../../../numerics/ranks/shares.js";
import { spaceOf } from "../../../numerics/series/series-field.js";
import { letEventLoopTurn } from "../../../numerics/threads/event-loop.js";
import { requireMemory } from "../../../numerics/threads/memory.js";
import { InputError, UsageError } from "../../../schemas/errors.js";
import type { FieldRecord, FrameRecord, StoredFrame } from "../../../schemas/formats/frame-file.js";
import { DamagedFile, type NumericColumn } from "../../../schemas/formats/sealed-arrow.js";
import { type Field, Frame, type Model } from "../../../schemas/frame.js";
import type { Provenance } from "../../../schemas/provenance.js";
import { describeValue } from "../../../schemas/wording.js";
import { FlowOptions, resolveParameters } from "../../flow/flow-options.js";
import { checkOptions } from "../../options.js";
import { ProblemOptions, parametersOf } from "../../problem/problem-options.js";
import { columnNamesOf, countRows, forEachPiece, interleave, labelsOf, ownRows } from "./frame-rows.js";
import { seriesFromRows, seriesLayout, splitHistory } from "./series-rows.js";

const StoredProblem = ProblemOptions.extend({
  fields: z.array(z.string()),
  linearized: z.strictObject({ time: z.number() }).optional(),
});

function remakeModel(path: string, { kind, parameters }: Model): FlowModel | Problem {
  const refusal = (problem: string) =>
    new InputError(`${path} has a model that cannot be used: ${problem}`, "Read it with the Modeflow that wrote it.");
  const checked = <Schema extends z.ZodObject>(schema: Schema) => {
    const result = checkOptions(schema, parameters);
    if ("problems" in result) throw refusal(result.problems[0].problem);
    return result.values;
  };
  try {
    if (kind === "flow") return FlowModel.of(resolveParameters(checked(FlowOptions)));
    if (kind !== "problem") throw refusal(`its kind is ${describeValue(kind)}.`);
    const { fields, linearized, ...options } = checked(StoredProblem);
    return new Problem({ ...parametersOf(options, fields), ...(linearized && { linearized }) });
  } catch (error) {
    throw error instanceof UsageError ? refusal(error.problem) : error;
  }
}

interface Builder {
  /** Those that this rank needs. */
  readonly rows: Share;
  /** Takes the field's columns of the rows from `start` on. */
  add(columns: readonly NumericColumn[], start: number): void;
  finish(): Field;
}

function arrayBuilder(
  field: FieldRecord,
  { form }: FrameRecord,
  rows: Share,
  finish: (values: Float64Array) => Field,
): Builder {
  const values = new Float64Array(rows.count * columnNamesOf(field, form).length);
  return {
    rows,
    add: (columns, start) =>
      interleave(columns, values.subarray(columns.length * (start - rows.first)), field.odd === true),
    finish: () => finish(values),
  };
}

function edgesFrom(stored: readonly string[], mesh: Mesh): EdgePlanes {
  const [nx, , nz] = mesh.shape;
  const decode = (edge: Float64Array, text = "") => Buffer.from(edge.buffer).write(text, "base64");
  if (mesh.inRows) {
    const plane = new Float64Array(2 * nx * nz);
    decode(plane, stored[0]);
    return edgesInRows(mesh, plane);
  }
  const edges = createEdgePlanes(mesh);
  for (const [ix, edge] of edges) decode(edge, stored[edgeIndices(nx).indexOf(ix)]);
  return edges;
}

function meshBuilder(field: FieldRecord, { form, domain, rows }: FrameRecord, own: Share, threads: number): Builder {
  const mesh = createMesh(layOutMesh({ shape: domain.axes.map(({ size }) => size), complex: field.complex, threads }));
  const { shape } = mesh;
  const edges = field.edges && edgesFrom(field.edges, mesh);
  return {
    rows: mesh.shared ? own : whole(rows),
    add(columns, start) {
      const values = new Float64Array(columns.length * columns[0].length);
      interleave(columns, values, false);
      const width = columns.length * (form === "modes" ? mesh.rowModes : shape[2]);
      forEachPiece(mesh, width, columns.length * start, values, (stored, piece) => stored.set(piece));
    },
    finish: () => new MeshField({ mesh, form, edges }, field.sampling),
  };
}

export async function loadFrame(
  path: string,
  { record, batches }: StoredFrame,
  provenance: Provenance,
  threads: number,
): Promise<Frame> {
  const { time, iteration, clock, domain, form, rows } = record;
  const model = record.model && remakeModel(path, record.model);
  const flow = model instanceof FlowModel ? model : undefined;
  const space = spaceOf({ model, domain });
  const layout = seriesLayout(space, record.fields);
  const fitsModel = !model || isDeepStrictEqual(model.space.domain.axes, domain.axes);
  const labels = labelsOf(domain, form, record.fields[0].complex, flow?.space ?? layout);
  if (!fitsModel || countRows(labels) !== rows) {
    throw new DamagedFile(path, "a frame's rows do not fit its grid");
  }
  const own = ownRows(labels);
  const bytes = 8 * own.count * record.fields.flatMap((field) => columnNamesOf(field, form)).length;
  if (model) requireMemory(bytes, `A frame of ${path}`, "Read it on a machine with more memory.");
  const builders = record.fields.map((field) => {
    const { odd, series, complex } = field;
    if (series)
      return arrayBuilder(field, record, own, (values) =>
        seriesFromRows(space, { ...series, complex }, form, layout, values),
      );
    if (!flow || odd === undefined) return meshBuilder(field, record, own, threads);
    return arrayBuilder(
      field,
      record,
      own,
      (values) =>
        new FlowField(
          flow,
          odd,
          form === "modes" ? storedFromSlab(flow.space, values) : gridToModes(flow, values, odd),
        ),
    );
  });
  const needed = builders.reduce((most, { rows }) => (rows.count > most.count ? rows : most), own);
  let start = needed.first;
  for (const batch of batches(needed)) {
    const column = (name: string) => {
      const found = batch.get(name);
      if (!found) throw new DamagedFile(path, `it lacks the column ${describeValue(name)}`);
      return found;
    };
    const { length } = column("time");
    for (const [i, field] of record.fields.entries()) {
      const { first, count } = builders[i].rows;
      const [from, to] = [Math.max(start, first), Math.min(start + length, first + count)];
      const columns = columnNamesOf(field, form).map((name) => column(name).subarray(from - start, to - start));
      if (from < to) builders[i].add(columns, from);
    }
    start += length;
    await letEventLoopTurn();
  }
  const fields = new Map(record.fields.map(({ name }, i) => [name, builders[i].finish()]));
  const state =
    model instanceof Problem ? splitHistory(fields, model.parameters.variables, record.history ?? []) : { fields };
  return new Frame({ domain: model?.space.domain ?? domain, model, clock, ...state, time, iteration, provenance });
}
