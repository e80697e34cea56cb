import { createRequire } from "node:module";

/** The version of this package. The path is relative to the compiled file, in `dist/schemas`. */
export const VERSION: string = createRequire(import.meta.url)("../../package.json").version;
