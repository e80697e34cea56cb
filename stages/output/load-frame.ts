// From the rows of a file back to a frame.
import { isDeepStrictEqual } from "node:util";
import { gridToModes } from "../../numerics/flow/engine/grid.js";
import { FlowField } from "../../numerics/flow/flow-field.js";
import { FlowModel } from "../../numerics/flow/model.js";
import { createEdgePlanes } from "../../numerics/mesh/edge-planes.js";
import { createMesh, layOutMesh, meshShape } from "../../numerics/mesh/mesh.js";
import { MeshField } from "../../numerics/mesh/mesh-field.js";
import { letEventLoopTurn } from "../../numerics/threads/event-loop.js";
import { requireMemory } from "../../numerics/threads/memory.js";
import { InputError, UsageError } from "../../schemas/errors.js";
import type { FieldRecord, FrameRecord, StoredFrame } from "../../schemas/formats/frame-file.js";
import { DamagedFile, type NumericColumn } from "../../schemas/formats/sealed-arrow.js";
import { type Field, Frame, type Model } from "../../schemas/frame.js";
import type { Provenance } from "../../schemas/provenance.js";
import { describeValue } from "../../schemas/wording.js";
import { FlowOptions, resolveParameters } from "../flow/flow-options.js";
import { checkOptions } from "../options.js";
import { columnNamesOf, countRows, forEachPiece, interleave, labelsOf } from "./frame-rows.js";

function remakeModel(path: string, { kind, parameters }: Model): FlowModel {
  const refusal = (problem: string) =>
    new InputError(`${path} has a model that cannot be used: ${problem}`, "Read it with the Modeflow that wrote it.");
  if (kind !== "flow") throw refusal(`its kind is ${describeValue(kind)}.`);
  const checked = checkOptions(FlowOptions, parameters);
  if ("problems" in checked) throw refusal(checked.problems[0].problem);
  try {
    return FlowModel.of(resolveParameters(checked.values));
  } catch (error) {
    throw error instanceof UsageError ? refusal(error.problem) : error;
  }
}

interface Builder {
  /** Takes the field's columns of the rows from `start` on. */
  add(columns: readonly NumericColumn[], start: number): void;
  finish(): Field;
}

function flowBuilder(model: FlowModel, odd: boolean, { form, rows }: FrameRecord): Builder {
  const values = new Float64Array(form === "modes" ? 2 * rows : rows);
  return {
    add: (columns, start) => interleave(columns, values.subarray(columns.length * start), odd),
    finish: () => new FlowField(model, odd, form === "modes" ? values : gridToModes(model, values, odd)),
  };
}

function meshBuilder(field: FieldRecord, { form, domain }: FrameRecord, threads: number): Builder {
  const shape = meshShape(domain.axes.map(({ size }) => size));
  const mesh = createMesh(layOutMesh({ shape, complex: field.complex, threads }));
  const edges = field.edges && createEdgePlanes(shape);
  for (const [i, edge] of [...(edges?.values() ?? [])].entries()) {
    Buffer.from(edge.buffer, edge.byteOffset, edge.byteLength).write(field.edges?.[i] ?? "", "base64");
  }
  return {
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
  const fitsModel = !model || isDeepStrictEqual(model.space.domain.axes, domain.axes);
  if (!fitsModel || countRows(labelsOf(domain, form, record.fields[0].complex, model?.space)) !== rows) {
    throw new DamagedFile(path, "a frame's rows do not fit its grid");
  }
  const bytes = 8 * rows * record.fields.flatMap((field) => columnNamesOf(field, form)).length;
  if (model) requireMemory(bytes, `A frame of ${path}`, "Read it on a machine with more memory.");
  const builders = record.fields.map((field) =>
    model && field.odd !== undefined ? flowBuilder(model, field.odd, record) : meshBuilder(field, record, threads),
  );
  let start = 0;
  for (const batch of batches()) {
    const column = (name: string) => {
      const found = batch.get(name);
      if (!found) throw new DamagedFile(path, `it lacks the column ${describeValue(name)}`);
      return found;
    };
    for (const [i, field] of record.fields.entries()) builders[i].add(columnNamesOf(field, form).map(column), start);
    start += column("time").length;
    await letEventLoopTurn();
  }
  const fields = new Map(record.fields.map(({ name }, i) => [name, builders[i].finish()]));
  return new Frame({ domain: model?.space.domain ?? domain, model, clock, fields, time, iteration, provenance });
}
