import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { tableFromIPC } from "apache-arrow";
import test from "ava";
import { COMMANDS } from "../../../pipelines/cli/command.js";
import { COMMAND, modeflow, node } from "../../support/command.js";
import { inProject, scratchFolder } from "../../support/scratch.js";
import { posixTest } from "../../support/systems.js";

const inDist = (path) => JSON.stringify(pathToFileURL(inProject("dist", path)));

/** A source of one table, which shows the run's settings. It then ends as the option `ending` says. */
const SOURCE = `
import { createTable } from ${inDist("schemas/table.js")};
import { pacedSource } from ${inDist("stages/stream/paced-source.js")};
export default ({ ending }) => pacedSource("toy", async (scope) => {
  const { run } = scope;
  run.note("A note.");
  run.warn("A warning.");
  const settings = Float64Array.of(run.threads, run.resume, run.overwrite);
  await scope.emit(await createTable({ settings }, {}, { steps: [] }));
  run.progress({ label: "toy", done: 1, total: 1, unit: "tables" });
  if (ending === "error") throw new Error("It broke.");
  if (ending === "stall") await new Promise(() => {});
  if (ending === "never") console.log("running");
  while (ending === "never" && !scope.closed) await new Promise((resume) => setTimeout(resume, 10));
});`;

const PIPELINE = `
params: {ending: normal}
pipeline:
  - use: {module: toy.mjs, options: {ending: "\${ending}"}}
  - branch: [[{write: out.arrow}], [{write: out.csv}]]
`;

function project(t) {
  const cwd = scratchFolder(t);
  fs.writeFileSync(join(cwd, "toy.mjs"), SOURCE);
  fs.writeFileSync(join(cwd, "p.yaml"), PIPELINE);
  return {
    cwd,
    call: (line) => modeflow(line.split(" "), { cwd }),
    outputs: () => fs.readdirSync(cwd).filter((name) => /^out\.\w+$/.test(name)),
    read: (name) => fs.readFileSync(join(cwd, name)),
  };
}

test("run passes its flags on, logs plain lines, and records the resolved pipeline", async (t) => {
  const { call, read } = project(t);
  t.deepEqual(await call("run p.yaml --threads 3 --resume --overwrite --set ending=fine"), {
    status: 0,
    stdout: "",
    stderr: "modeflow: note: A note.\nmodeflow: warning: A warning.\n100% 1 of 1 tables: toy\n",
  });
  t.is(String(read("out.csv")), "settings\n3.0\n1.0\n1.0\n");
  t.deepEqual(JSON.parse(tableFromIPC(read("out.arrow")).schema.metadata.get("modeflow")).pipeline, [
    { use: { module: "toy.mjs", options: { ending: "fine" } } },
    { branch: [[{ write: { path: "out.arrow" } }], [{ write: { path: "out.csv" } }]] },
  ]);
});

test("a failure exits with 1 and no file; --quiet keeps warnings and errors", async (t) => {
  const { call, outputs } = project(t);
  const { status, stderr } = await call("run p.yaml --set ending=error --quiet");
  t.is(status, 1);
  t.regex(stderr, /^modeflow: warning: A warning.\nmodeflow: toy: It broke./);
  t.notRegex(stderr, /^\s+at /m);
  t.deepEqual(outputs(), []);
});

test("--verbose adds the stack trace", async (t) => {
  t.regex((await project(t).call("run p.yaml --set ending=error --verbose")).stderr, /^\s+at .*toy\.mjs:\d+/m);
});

test("a pipeline that can never end is a failure, not a success", async (t) => {
  const { status, stderr } = await project(t).call("run p.yaml --set ending=stall");
  t.is(status, 1);
  t.regex(stderr, /stalled/);
});

for (const [signal, status] of Object.entries({ SIGINT: 130, SIGTERM: 143 })) {
  posixTest(`${signal} publishes the rows so far and exits with ${status}`, async (t) => {
    const { cwd, read } = project(t);
    const child = spawn(process.execPath, [COMMAND, "run", "p.yaml", "--set=ending=never", "--threads=1"], { cwd });
    t.teardown(() => child.kill("SIGKILL"));
    await once(child.stdout, "data");
    const said = text(child.stderr);
    child.kill(signal);
    t.deepEqual(await once(child, "exit"), [status, null]);
    t.is(String(read("out.csv")), "settings\n1.0\n0.0\n0.0\n");
    t.regex(await said, new RegExp(`stopping on ${signal}.*A second signal ends the process now`));
  });
}

test("check shows the steps and the memory, and runs nothing", async (t) => {
  const { call, outputs } = project(t);
  const { status, stdout, stderr } = await call("check p.yaml --set ending=error");
  t.deepEqual([status, stderr, outputs()], [0, "", []]);
  t.regex(stdout, /p.yaml is valid.*"ending":"error".*Memory: about/s);
});

for (const [line, message] of [
  ["chek p.yaml", /Did you mean "check"/],
  ["--quiet", /no command is given/],
  ["run", /run needs a FILE/],
  ["run p.yaml --threads 0", /--threads is "0"/],
  ["run toy.mjs", /^modeflow: toy.mjs:\d+:\d+: /],
  ["stages wirte", /Did you mean "write"/],
]) {
  test(`"${line}" exits with 2`, async (t) => {
    const { status, stdout, stderr } = await project(t).call(line);
    t.deepEqual([status, stdout], [2, ""]);
    t.regex(stderr, message);
  });
}

test("stages shows a stage's options", async (t) => {
  t.regex((await modeflow(["stages", "redshiftspace"])).stdout, /axis: x, y or z; default z/);
});

test("--help lists the commands and --version the version, with no package installed", async (t) => {
  const folder = scratchFolder(t);
  for (const path of ["package.json", "dist/pipelines/cli", "dist/bundle"]) {
    fs.cpSync(inProject(path), join(folder, path), { recursive: true });
  }
  const command = join(folder, "dist/pipelines/cli/main.js");
  const { stdout } = await node([command, "--help"]);
  for (const { summary } of COMMANDS) t.true(stdout.includes(summary), summary);
  const { version } = JSON.parse(fs.readFileSync(inProject("package.json"), "utf8"));
  t.is((await node([command, "--version"])).stdout, `${version}\n`);
  t.regex((await node([command, "--verbose"])).stderr, /\(modeflow\/dist\/bundle\/program\.js:\d+/);
  // An edit that keeps the script's length, which is all that V8 compares with its bytecode.
  const script = join(folder, "dist/bundle/program.js");
  fs.writeFileSync(script, fs.readFileSync(script, "latin1").replace("no command is given", "NO COMMAND IS GIVEN"));
  t.regex((await node([command])).stderr, /NO COMMAND IS GIVEN/);
});
