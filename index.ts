export { InputError, ModeflowError, ResourceError, UsageError } from "./schemas/errors.js";
export type { Frame } from "./schemas/frame.js";
export type { Catalog, Particles } from "./schemas/particles.js";
export { write } from "./stages/output/write.js";
export { branch } from "./stages/stream/branch.js";
export type { Message, Progress, RunOptions } from "./stages/stream/context.js";
export { iterate } from "./stages/stream/iterate.js";
export { mapAsync } from "./stages/stream/map-async.js";
export { type RunResult, run } from "./stages/stream/run.js";
