// Bundles the compiled command line with the libraries that are slow to load: see pipelines/cli/main.ts.
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { build, type Plugin } from "esbuild";

const FOLDER = "dist/bundle";
const BUNDLED = ["rxjs", "zod", "apache-arrow"];

/** Workers, their tasks and the kernels are found beside the modules' own files. */
const keepModuleUrls: Plugin = {
  name: "keep-module-urls",
  setup({ onLoad }) {
    onLoad({ filter: /\.js$/ }, ({ path }) => {
      const original = relative(FOLDER, path).replaceAll(sep, "/");
      if (original.includes("node_modules")) return undefined;
      const url = `new URL(${JSON.stringify(original)}, import.meta.url).href`;
      return { contents: readFileSync(path, "utf8").replaceAll("import.meta.url", url) };
    });
  },
};

const { dependencies } = JSON.parse(readFileSync("package.json", "utf8"));
rmSync(FOLDER, { recursive: true, force: true });
const { metafile } = await build({
  entryPoints: ["dist/pipelines/cli/program.js"],
  outdir: FOLDER,
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  // The modules of RxJS that unused operators can be dropped from.
  alias: { rxjs: "./node_modules/rxjs/dist/esm/index.js" },
  external: Object.keys(dependencies).filter((name) => !BUNDLED.includes(name)),
  // Workers find tasks by name, and errors are named after their classes.
  keepNames: true,
  plugins: [keepModuleUrls],
  metafile: true,
  logLevel: "warning",
});

const packages = new Set(
  Object.keys(metafile.inputs).flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []),
);
const notices = [...packages].sort().flatMap((folder) =>
  readdirSync(folder)
    .filter((name) => /^(licen[cs]e|notice)/i.test(name))
    .map((name) => `${folder.split("node_modules/").at(-1)}: ${name}\n\n${readFileSync(join(folder, name), "utf8")}`),
);
writeFileSync(join(FOLDER, "LICENSES.txt"), notices.join("\n\n"));
