// biome-ignore-all lint/suspicious/noTemplateCurlyInString: pipeline files use ${...} themselves.
import { readFileSync } from "node:fs";
import test from "ava";
import * as z from "zod";
import * as library from "../../../index.js";
import { referenceEntries } from "../../../pipelines/reference/entries.js";
import { pipelineSchemaText } from "../../../pipelines/reference/json-schema.js";
import { referencePage } from "../../../pipelines/reference/page.js";
import { STAGES } from "../../../pipelines/registry.js";
import { inProject } from "../../support/scratch.js";

test("the generated pages are current", (t) => {
  t.is(readFileSync(inProject("docs/stages.md"), "utf8"), referencePage(), "Run: npm run docs");
  t.is(readFileSync(inProject("docs/pipeline.schema.json"), "utf8"), pipelineSchemaText(), "Run: npm run docs");
});

test("the library and pipeline files have the same stages under the same names", (t) => {
  const exported = Object.entries(library).filter(([, value]) => value.declaration);
  t.deepEqual(Object.fromEntries(STAGES.map((stage) => [stage.declaration.name, stage])), Object.fromEntries(exported));
});

test("every option is described", (t) => {
  for (const { name, options } of referenceEntries()) {
    for (const option of options) t.regex(option.description, /\w.*\.$/, `${name}: ${option.name}`);
  }
});

test("the JSON Schema takes params and expressions, and refuses misspellings", (t) => {
  const schema = z.fromJSONSchema(JSON.parse(pipelineSchemaText()));
  const takes = (step) => schema.safeParse({ params: { n: 1 }, pipeline: [step] }).success;
  for (const step of [
    "redshiftSpace",
    { redshiftSpace: null },
    { readCatalog: "snap" },
    { readCatalog: { path: ["a", "b"], box: ["2*pi", 1, "${n}"], unit: "${unit}", weights: false } },
    { branch: [["redshiftSpace", { write: "a.csv" }]] },
    { use: { module: "./mine.js", options: [1] } },
  ]) {
    t.true(takes(step), JSON.stringify(step));
  }
  for (const step of [
    "write",
    "redshiftspace",
    { redshiftSpace: { axis: "w" } },
    { readCatalog: { path: "a", bxo: 1 } },
    { readCatalog: { path: "a", weights: "maybe" } },
    { branch: [[{ wirte: "a.csv" }]] },
  ]) {
    t.false(takes(step), JSON.stringify(step));
  }
});
