// Stages that compute nothing, for tests of the pipeline-file loader.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { EMPTY, identity } from "rxjs";
import * as z from "zod";
import { loadPipeline } from "../../pipelines/file/load.js";
import { UsageError } from "../../schemas/errors.js";
import { defineSource, defineStage } from "../../stages/declaration.js";
import { choice, expressionOption, perAxis } from "../../stages/options.js";
import { write } from "../../stages/output/write.js";
import { scratchFolder } from "./scratch.js";

const stage = (name, takes, gives, shape = {}, more = {}) =>
  defineStage({ name, summary: name, takes, gives, options: z.strictObject(shape), ...more }, () => identity);

const start = defineSource(
  {
    name: "start",
    summary: "start",
    gives: "particles",
    shorthand: "path",
    options: z.strictObject({
      path: z.string().optional(),
      size: perAxis(z.number()).optional(),
      count: z.int().optional(),
      where: expressionOption.optional(),
      scheme: choice(["cic", "tsc"]).optional(),
      flag: z.boolean().optional(),
    }),
  },
  () => EMPTY,
);

const holds = { forecast: ({ bytes }, before) => ({ ...before, memory: before.memory + bytes }) };

function correctsOnce(_, before) {
  if (before.corrected) throw new UsageError("it is corrected already.", "Remove one.");
  return { ...before, corrected: true };
}

const TOY_STAGES = [
  start,
  stage("assign", ["particles"], "frame", { bytes: z.number().default(0) }, holds),
  stage("correct", ["frame"], "same", {}, { forecast: correctsOnce }),
  stage("average", ["frame"], "table"),
  write,
];

/** Loads a text as the file p.yaml. `beside` holds other files of its folder. */
export function loadToy(t, text, settings = {}, beside = {}) {
  const folder = scratchFolder(t);
  for (const [name, content] of Object.entries({ "p.yaml": text, ...beside })) {
    writeFileSync(join(folder, name), content);
  }
  const loading = loadPipeline(join(folder, "p.yaml"), new Map(Object.entries(settings)), TOY_STAGES);
  return Object.assign(loading, { folder });
}

/** The message with which a text is refused, without the folder. */
export async function refusalOf(t, ...file) {
  const loading = loadToy(t, ...file);
  const { message } = await t.throwsAsync(loading, { instanceOf: UsageError });
  return message.replaceAll(join(loading.folder, "/"), "");
}
