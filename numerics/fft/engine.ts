import { kernelsFor } from "../kernels/kernels.js";
import { plainEngine } from "./plain-engine.js";

export const ENGINE_NAMES = ["simd", "fft.js"] as const;
export type EngineName = (typeof ENGINE_NAMES)[number];

/** Equally spaced lines of one length, to be transformed in place. Addresses and strides are in bytes. */
export interface Lines {
  readonly memory: WebAssembly.Memory;
  readonly address: number;
  readonly length: number;
  readonly count: number;
  readonly lineStride: number;
  /** exp(+2πi jk/n) in place of exp(−2πi jk/n). Neither is normalised: the result is multiplied by `scale`. */
  readonly inverse: boolean;
  readonly scale: number;
  readonly plan: number;
  readonly scratch: number;
}

export interface Engine {
  complexLines(lines: Lines, pointStride: number): void;
  /** Contiguous real lines to their modes 0 … floor(n/2), or back. */
  realLines(lines: Lines): void;
}

const simdEngine: Engine = {
  complexLines({ memory, plan, address, count, lineStride, inverse, scale, scratch }, pointStride) {
    kernelsFor(memory).transformLines(plan, address, count, lineStride, pointStride, inverse, scale, scratch);
  },
  realLines({ memory, plan, address, count, lineStride, inverse, scale, scratch }) {
    kernelsFor(memory).transformRealLines(plan, address, count, lineStride, inverse, scale, scratch);
  },
};

export const ENGINES: Readonly<Record<EngineName, Engine>> = { simd: simdEngine, "fft.js": plainEngine };
