// Lets `npm start` and `npm test` work alone on a fresh clone. Plain JavaScript: it runs before the compiler exists.
import { execSync } from "node:child_process";
import { existsSync, rmSync } from "node:fs";

const installed = existsSync("node_modules/typescript") && existsSync("node_modules/assemblyscript");
// Output of a deleted test would otherwise keep running.
rmSync("dist/test", { recursive: true, force: true });
// Their output goes to standard error, so that standard output holds only the result.
const toStandardError = { stdio: ["ignore", 2, 2] };
if (!installed) execSync("npm ci --include=dev --ignore-scripts --no-audit --no-fund", toStandardError);
execSync("npm run --silent build", toStandardError);
