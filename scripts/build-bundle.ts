// Bundles the compiled command line with the libraries that are slow to load: see pipelines/cli/bundle.ts.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { build, type Plugin } from "esbuild";
import { BYTECODE, compileBundle, SCRIPT, sealOf } from "../pipelines/cli/bundle.js";

const FOLDER = "dist/bundle";
const BUNDLED = ["rxjs", "zod", "apache-arrow"];

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const external = Object.keys(dependencies).filter((name) => !BUNDLED.includes(name));
const IMPORT_OF_PACKAGE = new RegExp(`\\bimport\\((?=\\s*"(?:${external.join("|")})["/])`, "g");

/** Workers, their tasks and the kernels are found beside the modules' own files. Packages are imported for the script. */
const asScript: Plugin = {
  name: "as-script",
  setup({ onLoad }) {
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      const original = relative(FOLDER, path).replaceAll(sep, "/");
      if (original.includes("node_modules")) return undefined;
      const contents = readFileSync(path, "utf8")
        .replaceAll("import.meta.url", `new URL(${JSON.stringify(original)}, bundleUrl).href`)
        .replaceAll(IMPORT_OF_PACKAGE, "importPackage(");
      return { contents };
    });
  },
};

rmSync(FOLDER, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: ["dist/pipelines/cli/program.js"],
  outfile: fileURLToPath(SCRIPT),
  bundle: true,
  format: "cjs",
  platform: "node",
  banner: { js: '(function (require, bundleUrl, importPackage) {"use strict";' },
  footer: { js: "})" },
  // The modules of RxJS that unused operators can be dropped from.
  alias: { rxjs: "./node_modules/rxjs/dist/esm/index.js" },
  external,
  // Workers find tasks by name, and errors are named after their classes.
  keepNames: true,
  plugins: [asScript],
  metafile: true,
  logLevel: "warning",
});

// esbuild escapes all but comments and regular expressions. Plain ASCII is the quickest to read.
const escaped = (sign: string) => `\\u${sign.charCodeAt(0).toString(16).padStart(4, "0")}`;
writeFileSync(SCRIPT, readFileSync(SCRIPT, "utf8").replaceAll(/[^\0-~]/g, escaped));

// With every function compiled. The flag is set back, since V8 refuses bytecode that was saved under other flags.
const source = readFileSync(SCRIPT);
setFlagsFromString("--no-lazy");
const script = compileBundle(source);
setFlagsFromString("--lazy");
const bytecode = script.createCachedData();
writeFileSync(BYTECODE, Buffer.concat([bytecode, sealOf(source, bytecode)]));

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const notices = [...packages].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^(licen[cs]e|notice)/i.test(name))
    .map((name) => `${folder.split("node_modules/").at(-1)}: ${name}\n\n${readFileSync(join(folder, name), "utf8")}`),
);
writeFileSync(join(FOLDER, "LICENSES.txt"), notices.join("\n\n"));
