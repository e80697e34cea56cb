// Lets `npm start` and `npm test` work alone on a fresh clone. Plain JavaScript: it runs before the compiler exists.
import { execSync } from "node:child_process";
import { existsSync, readFileSync, rmSync } from "node:fs";

const { dependencies, devDependencies } = JSON.parse(readFileSync("package.json", "utf8"));
const installed = Object.keys({ ...dependencies, ...devDependencies }).every((name) =>
  existsSync(`node_modules/${name}`),
);
// Output of a deleted test would otherwise keep running.
rmSync("dist/test", { recursive: true, force: true });
// Their output goes to standard error, so that standard output holds only the result.
const toStandardError = { stdio: ["ignore", 2, 2] };
if (!installed) execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", toStandardError);
execSync("npm run --silent build", toStandardError);
