import { dirname, resolve } from "node:path";
import { defer, EMPTY, type Observable } from "rxjs";
import { requireMemory } from "../../numerics/threads/memory.js";
import { ResourceError } from "../../schemas/errors.js";
import type { StepRecord } from "../../schemas/provenance.js";
import { describeValue, didYouMean } from "../../schemas/wording.js";
import type { AnyStage } from "../../stages/declaration.js";
import { currentRun } from "../../stages/stream/context.js";
import { connect } from "../chain.js";
import { STAGES } from "../registry.js";
import { PARAM_NAME, Params } from "./params.js";
import { PipelineFile, type Report } from "./pipeline-file.js";
import { resolveValue } from "./resolve.js";
import { StepChecker } from "./steps.js";
import { isMapping } from "./yaml.js";

export interface Pipeline {
  readonly stream: Observable<unknown>;
  /** With params and expressions replaced by their values, and defaults filled in. */
  readonly steps: readonly StepRecord[];
  /** The bytes that its stages will hold at their peak. */
  readonly memory: number;
}

/** `$schema` is how a JSON file tells an editor of its schema. */
const KEYS = ["params", "pipeline", "$schema"];

function checkKeys(contents: unknown, report: Report): Readonly<Record<string, unknown>> {
  const top = isMapping(contents) ? contents : {};
  const unknown = Object.keys(top).filter((key) => !KEYS.includes(key));
  for (const key of unknown) {
    const remedy = `${didYouMean(key, KEYS)}The keys of a pipeline file are params and pipeline.`;
    report([key], { problem: `unknown key ${describeValue(key)}.`, remedy, atKey: true });
  }
  if (top.pipeline === undefined && unknown.length === 0) {
    report([], { problem: "the file has no pipeline.", remedy: 'Write "pipeline:", and a list of steps under it.' });
  }
  return top;
}

/** Every param is expanded once here, so that its problem is shown where it is written and not at each use. */
function checkParams(written: unknown, settings: ReadonlyMap<string, string>, here: string, report: Report): Params {
  const declared = isMapping(written) ? written : {};
  if (declared !== written) {
    report(["params"], { problem: "named values belong here.", remedy: "Write them as in params: {n: 64}." });
  }
  const params = new Params(declared, settings, here);
  for (const name of Object.keys(declared)) {
    const path = ["params", name];
    if (name === "here" || !PARAM_NAME.test(name)) {
      const remedy = 'Start with a letter, go on with letters, digits, "_" or "-", and avoid "here", which is taken.';
      report(path, { problem: `a param cannot be called ${describeValue(name)}.`, remedy, atKey: true });
      params.markBroken(name);
      continue;
    }
    const { failed } = resolveValue(`\${${name}}`, [], params, (inner, found) => report([...path, ...inner], found));
    if (failed.length > 0) params.markBroken(name);
  }
  return params;
}

/**
 * Reads a pipeline file, checks all of it, and builds its stream. Throws one UsageError that lists every problem.
 * `settings` replace the values of params.
 */
export async function loadPipeline(
  name: string,
  settings: ReadonlyMap<string, string> = new Map(),
  stages: readonly AnyStage[] = STAGES,
): Promise<Pipeline> {
  const file = await PipelineFile.read(name);
  const { report } = file;
  const top = checkKeys(file.contents, report);
  if (top.pipeline === undefined) file.refuseIfWrong();
  const params = checkParams(top.params ?? {}, settings, dirname(resolve(name)), report);
  const chain = await new StepChecker(stages, params, report).chain(top.pipeline, ["pipeline"]);
  const { source = EMPTY, links, records, forecast } = chain;
  try {
    requireMemory(forecast.memory, "The whole pipeline", "Use smaller grids, or run its branches one after another.");
  } catch (error) {
    if (!(error instanceof ResourceError)) throw error;
    report(["pipeline"], { ...error, atKey: true });
  }
  file.refuseIfWrong();
  const stream = defer(() => {
    currentRun().pipeline = records;
    return connect(source, links);
  });
  return { stream, steps: records, memory: forecast.memory };
}
