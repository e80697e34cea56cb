import fs from "node:fs";
import { dirname, join } from "node:path";
import test from "ava";
import { loadPipeline } from "../pipelines/file/load.js";
import { node } from "./support/command.js";
import { inProject, scratchFolder } from "./support/scratch.js";

const PAGES = ["README.md", ...fs.readdirSync(inProject("docs")).map((name) => `docs/${name}`)].filter((name) =>
  name.endsWith(".md"),
);
const BLOCK = /^```(\w*)\n(.*?)^```/gms;

const textOf = (page) => fs.readFileSync(inProject(page), "utf8");
const proseOf = (page) => textOf(page).replace(BLOCK, "");

/** The blocks of a language that stand on their own, which is known by a line that matches `whole`. */
const blocksOf = (language, whole) =>
  PAGES.flatMap((page) =>
    [...textOf(page).matchAll(BLOCK)]
      .filter(([, named, code]) => named === language && whole.test(code))
      .map(({ 2: code, index, input }) => ({ code, place: `${page}:${input.slice(0, index).split("\n").length}` })),
  );

/** A user's project, with the package installed and its sample beside it. */
function userProject(t) {
  const cwd = scratchFolder(t);
  fs.mkdirSync(join(cwd, "node_modules"));
  const links = { "node_modules/modeflow": ".", "node_modules/rxjs": "node_modules/rxjs", data: "data" };
  for (const [link, target] of Object.entries(links)) fs.symlinkSync(inProject(target), join(cwd, link), "junction");
  return cwd;
}

const programs = blocksOf("js", /^import /m);
const pipelines = blocksOf("yaml", /^pipeline:/m);

test("the manual has programs and pipelines", (t) => t.true(programs.length > 0 && pipelines.length > 0));

for (const { code, place } of programs) {
  test.serial(`the program at ${place} runs without a warning`, async (t) => {
    const cwd = userProject(t);
    fs.writeFileSync(join(cwd, "snippet.mjs"), code);
    const { status, stderr } = await node(["snippet.mjs"], { cwd });
    t.deepEqual({ status, stderr }, { status: 0, stderr: "" });
  });
}

for (const { code, place } of pipelines) {
  test(`the pipeline at ${place} is valid`, async (t) => {
    const file = join(scratchFolder(t), "p.yaml");
    fs.writeFileSync(file, code);
    await t.notThrowsAsync(loadPipeline(file));
  });
}

/** As GitHub makes them. */
const anchorsOf = (page) =>
  [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, "")
      .replaceAll(" ", "-"),
  );

test("every relative link leads to a file, and to a heading in it", (t) => {
  for (const page of PAGES) {
    const prose = proseOf(page).replace(/`[^`\n]*`/g, "");
    for (const [link, path, anchor] of prose.matchAll(/\]\((?!\w+:)([^)#]*)(?:#([^)]*))?\)/g)) {
      const target = path ? join(dirname(page), path) : page;
      t.true(fs.existsSync(inProject(target)), `${page}: ${link}`);
      if (anchor) t.true(anchorsOf(target).includes(anchor), `${page}: ${link}`);
    }
  }
});
