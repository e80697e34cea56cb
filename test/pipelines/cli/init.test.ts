import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import test from "ava";
import { COMMANDS } from "../../../pipelines/cli/command.js";
import { commandHelp } from "../../../pipelines/cli/command-help.js";
import { filesOf, shippedExamples } from "../../../pipelines/shipped-examples.js";
import { modeflow } from "../../support/command.js";
import { scratchFolder } from "../../support/scratch.js";

for (const [example, table] of [
  ["power", "out/power_32.parquet"],
  ["rotation", "out/rotation/modes.csv"],
]) {
  test(`a copy of ${example} runs in a folder where nothing is installed`, async (t) => {
    const cwd = scratchFolder(t);
    const { stderr } = await modeflow(["init", example, "--out", "my case"], { cwd });
    t.regex(stderr, new RegExp(`Next: modeflow run 'my case.${example}.yaml'`));
    t.like(await modeflow(["run", `my case/${example}.yaml`, "-q"], { cwd }), { status: 0, stderr: "" });
    t.true(fs.existsSync(join(cwd, table)));
  });
}

test("init copies nothing if it would replace a changed file", async (t) => {
  const cwd = scratchFolder(t);
  fs.writeFileSync(join(cwd, "coriolis.mjs"), "mine");
  const { status, stderr } = await modeflow(["init", "rotation"], { cwd });
  t.regex(stderr, /coriolis.mjs exists/);
  t.deepEqual(
    [status, fs.readdirSync(cwd), fs.readFileSync(join(cwd, "coriolis.mjs"), "utf8")],
    [2, ["coriolis.mjs"], "mine"],
  );
  t.regex((await modeflow(["init", "taylor-gren"], { cwd })).stderr, /mean "taylor-green"/);
});

test("every example has a summary of one line, and its copy names only its own files", (t) => {
  for (const example of shippedExamples()) {
    t.regex(example.summary, /^[A-Z].{15,130}$/, example.name);
    const files = filesOf(example);
    for (const [, named] of [...files.values()].join().matchAll(/\$\{here\}\/([^"\s]+)/g)) t.true(files.has(named));
  }
});

test("every command's help has examples, each whole on its line", async (t) => {
  for (const entry of COMMANDS) {
    const command = await entry.load();
    const lines = (await commandHelp(entry, command)).split("\n");
    t.not(command.examples.length, 0);
    for (const [call] of command.examples) t.true(lines.includes(`  modeflow ${entry.name} ${call}`.trimEnd()), call);
  }
});

const withBash = spawnSync("bash", ["-c", "type compgen"]).status === 0 ? test : test.skip;

const withFish = spawnSync("fish", ["--version"]).status === 0 ? test : test.skip;

withFish("fish offers the flags of the command, and not those of an operand with a command's name", async (t) => {
  const { stdout: script } = await modeflow(["completion", "fish"]);
  const lines = ["power --gr", "init power --gr", "power --scheme=t"];
  const input = script + lines.map((line) => `echo (complete -C "modeflow ${line}" | string split -f1 \\t)\n`).join("");
  t.is(spawnSync("fish", ["--no-config", "-c", input], { encoding: "utf8" }).stdout, "--grid\n\n--scheme=tsc\n");
});

withBash("bash completes commands, flags and choices, and leaves files to itself", async (t) => {
  const { stdout: script } = await modeflow(["completion", "bash"]);
  for (const [line, offered] of [
    ["pow", "power poweri4"],
    ["power snap --no-i", "--no-interlace"],
    ["power snap --scheme t", "tsc"],
    ["power snap --scheme = t", "tsc"],
    ["power snap --axis =", "x y z"],
    ["power sn", ""],
    ["init tay", "taylor-green"],
    ["init power --out p", ""],
    ["stages bis", "bispectrum"],
  ]) {
    const ask = `COMP_WORDS=(modeflow ${line}); COMP_CWORD=${line.split(" ").length}; _modeflow; echo "\${COMPREPLY[*]}"`;
    t.is(spawnSync("bash", { input: script + ask, encoding: "utf8" }).stdout.trim(), offered, line);
  }
});
