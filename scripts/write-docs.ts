// Writes the pages that are made from the stages' declarations.
import { writeFileSync } from "node:fs";
import { pipelineSchemaText } from "../pipelines/reference/json-schema.js";
import { referencePage } from "../pipelines/reference/page.js";

const docs = new URL("../../docs/", import.meta.url);
writeFileSync(new URL("stages.md", docs), referencePage());
writeFileSync(new URL("pipeline.schema.json", docs), pipelineSchemaText());
