// What programs may rely on. A release may add lines to fixtures/surface.txt, or widen what an option takes. It never
// removes or changes anything else there.
import fs from "node:fs";
import test from "ava";
import * as m from "../index.js";
import { COMMANDS, COMMON_FLAGS, usageOf } from "../pipelines/cli/command.js";
import { referenceEntries } from "../pipelines/reference/entries.js";
import { pipelineSchemaText } from "../pipelines/reference/json-schema.js";
import { STAGES } from "../pipelines/registry.js";
import { inProject } from "./support/scratch.js";

const declared = (file) => fs.readFileSync(inProject("dist", `${file}.d.ts`), "utf8").replace(/\/\*.*?\*\//gs, "");

/** Each exported name, and the members of those that are interfaces or classes. */
function* exported() {
  for (const [, names, file] of declared("index").matchAll(/\{(.*?)\} from "(.*?)(?:\.js)?";/g)) {
    for (const name of names.replaceAll("type ", "").trim().split(", ")) {
      yield `export ${name}`;
      if (!file.startsWith(".")) continue;
      const [, body = ""] = new RegExp(`(?:interface|class) ${name} .*?\\{(.*?)^\\}`, "ms").exec(declared(file)) ?? [];
      for (const member of body.split("\n")) if (/^ +\w/.test(member)) yield `export ${name} ${member.trim()}`;
    }
  }
}

/** A default that depends on other options is stated only in words. */
const statedDefaults = (description = "") =>
  Array.from(description.matchAll(/(?<=\()default: .*?(?=\))|Default: .*/g), ([text]) => text);

const defaultsOf = (schema) =>
  "default" in schema ? [`= ${JSON.stringify(schema.default)}`] : statedDefaults(schema.description);

/** The names inside an option that holds named values, at any depth, and their defaults. */
function innerNames(schema, path = []) {
  const { properties = {}, anyOf = [], items = [], additionalProperties = [] } = schema;
  return [
    ...Object.entries(properties).flatMap(([name, inner]) => [
      [...path, name].join("."),
      ...defaultsOf(inner).map((text) => `${[...path, name].join(".")} ${text}`),
      ...innerNames(inner, [...path, name]),
    ]),
    ...[anyOf, items, additionalProperties].flat().flatMap((inner) => innerNames(inner, path)),
  ];
}

function* stages() {
  yield `file ${Object.keys(JSON.parse(pipelineSchemaText()).properties).join(" ")}`;
  for (const { name, flow, shorthand, options } of referenceEntries()) {
    yield `stage ${name} (${flow})${shorthand ? `, bare ${shorthand}` : ""}`;
    for (const { name: option, type, types, required, fallback, description } of options) {
      yield `stage ${name} ${option}: ${type}${required ? ", required" : fallback ? ` = ${fallback}` : ""}`;
      for (const text of statedDefaults(description)) yield `stage ${name} ${option} ${text}`;
      for (const inner of new Set(innerNames({ anyOf: types }))) yield `stage ${name} ${option}.${inner}`;
    }
  }
}

async function* commands() {
  for (const entry of COMMANDS) {
    yield `command ${usageOf(entry)}`;
    for (const [name, { short }] of Object.entries({ ...(await entry.load()).flags, ...COMMON_FLAGS })) {
      yield `command ${entry.name} --${name}${short ? ` -${short}` : ""}`;
    }
  }
}

const noise = { spectrum: "exp(-k)", energy: 0.5 };
const density = m.mockCatalog({ count: 500 }).pipe(m.massAssignment({ grid: 8 }), m.windowCorrection());
const forced = (options) => m.flow({ grid: 8, ...options }).pipe(m.forcing({ rate: 0.1, band: [1, 4] }));
const mhd = forced({ model: "mhd", viscosity: 0.1, random: { u: noise, b: noise } });
const convection = forced({ model: "convection", r: 2, random: { u: noise, theta: noise } });
const heat = m.problem({
  type: "ivp",
  bases: [
    { name: "x", type: "fourier", size: 4, interval: [0, 1] },
    { name: "z", type: "chebyshev", size: 8, interval: [0, 1] },
  ],
  variables: ["u"],
  equations: ["dt(u) - dz(dz(u)) = u*u", "left(u) = 0", "right(u) = 0"],
  initial: { u: "z*(1 - z)" },
});
const modes = { count: 1, norm: "integ(abs(u)**2)" };

const TABLES = [
  ["binning", density, { multipoles: [0, 2, 4], errors: true }],
  ["binning", density, { wedges: 2, errors: true }],
  ["binning", density, { logBins: 2 }],
  ["correlation", density, { multipoles: [0, 2, 4] }],
  ["bispectrum", density],
  ["histogram", density],
  ["structureFunctions", mhd],
  ...[mhd, convection].flatMap((source) => ["globals", "spectrum"].map((name) => [name, source])),
  ["flux", mhd, { split: true }],
  ["shellToShell", mhd, { split: true }],
  ["probe", mhd, { modes: [[1, 0, 0]] }],
  ["probe", mhd, { points: [[1, 0, 0]] }],
  ["evaluate", heat, { profile: "integ(u, 'x')" }],
  ["eigenvalues", heat.pipe(m.linearize())],
  ...["modeAmplitudes", "modeCoupling", "coupledEigenvalues"].map((name) => [name, heat, { modes }]),
  ["average", density.pipe(m.binning())],
];

const stageNamed = (name) => STAGES.find(({ declaration }) => declaration.name === name);

async function* columns() {
  for (const [name, source, options] of TABLES) {
    for await (const table of m.iterate(source.pipe(stageNamed(name)(options)), { threads: 1, onMessage() {} })) {
      for (const field of table.schema.fields) yield `column ${name} ${field.name}: ${field.type}`;
    }
  }
}

test("the public surface is the pinned one", async (t) => {
  const lines = new Set([...exported(), ...stages()]);
  for (const more of [commands(), columns()]) for await (const line of more) lines.add(line);
  const path = inProject("test/fixtures/surface.txt");
  const pinned = new Set(fs.readFileSync(path, "utf8").trimEnd().split("\n"));
  t.deepEqual(
    [...pinned].filter((line) => !lines.has(line)),
    [],
    "These are gone or changed, which breaks programs.",
  );
  t.deepEqual(
    [...lines].filter((line) => !pinned.has(line)),
    [],
    `These are new. If that is meant, add them to ${path}.`,
  );
});

test("the columns of every stage that makes tables are pinned", (t) => {
  const makers = STAGES.map(({ declaration }) => declaration).filter(
    ({ gives, takes }) => gives === "table" && takes.length > 0,
  );
  for (const { name } of makers)
    t.true(
      TABLES.some(([pinned]) => pinned === name),
      name,
    );
});

test("the package has one entry point", async (t) => {
  t.deepEqual(Object.keys(await import("modeflow")), Object.keys(m));
  await t.throwsAsync(import("modeflow/dist/numerics/random.js"), { code: "ERR_PACKAGE_PATH_NOT_EXPORTED" });
});
