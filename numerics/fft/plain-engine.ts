// The second engine, in plain JavaScript: fft.js for powers of two, and Bluestein's convolution on it for the rest.
import { createRequire } from "node:module";
import type FFT from "fft.js";
import type { Engine } from "./engine.js";
import { chirp, chirpFilter } from "./roots.js";

/** Forward transforms of one length. Each reads `input` and gives an array that the next call overwrites. */
interface Transforms {
  readonly input: Float64Array;
  /** `input` holds n complex points. */
  complex(): Float64Array;
  /** `input` holds n real points. Modes 0 … floor(n/2) are valid. */
  real(): Float64Array;
}

function load(size: number): FFT {
  const Library: typeof FFT = createRequire(import.meta.url)("fft.js");
  return new Library(size);
}

function powerOfTwo(n: number): Transforms {
  const fft = load(n);
  const [input, output] = [new Float64Array(2 * n), new Float64Array(2 * n)];
  return {
    input,
    complex() {
      fft.transform(output, input);
      return output;
    },
    real() {
      fft.realTransform(output, input);
      return output;
    },
  };
}

/** to[j] = a[j] · b[j] over the length of b; with `sign` −1, a is conjugated first. */
function multiply(to: Float64Array, a: Float64Array, b: Float64Array, sign: number): void {
  for (let j = 0; j < b.length; j += 2) {
    const re = a[j];
    const im = sign * a[j + 1];
    to[j] = re * b[j] - im * b[j + 1];
    to[j + 1] = re * b[j + 1] + im * b[j];
  }
}

function bluestein(n: number): Transforms {
  const size = Math.max(4, 2 ** Math.ceil(Math.log2(2 * n - 1)));
  const fft = load(size);
  const [input, padded, spectrum, filter] = [n, size, size, size].map((points) => new Float64Array(2 * points));
  const chirpValues = chirp(n);
  fft.transform(filter, chirpFilter(chirpValues, size));
  // The inverse transform is the forward one between two conjugations.
  for (let j = 1; j < filter.length; j += 2) filter[j] = -filter[j];
  const complex = () => {
    multiply(padded.fill(0, 2 * n), input, chirpValues, 1);
    fft.transform(spectrum, padded);
    multiply(spectrum, spectrum, filter, -1);
    fft.transform(padded, spectrum);
    multiply(padded, padded, chirpValues, -1);
    return padded;
  };
  const real = () => {
    for (let j = n - 1; j >= 0; j--) {
      input[2 * j] = input[j];
      input[2 * j + 1] = 0;
    }
    return complex();
  };
  return { input, complex, real };
}

const CACHED_LENGTHS = 8;
const cache = new Map<number, Transforms>();

function transformsOf(n: number): Transforms {
  let transforms = cache.get(n);
  if (!transforms) {
    if (cache.size === CACHED_LENGTHS) cache.clear();
    transforms = n >= 4 && Number.isInteger(Math.log2(n)) ? powerOfTwo(n) : bluestein(n);
    cache.set(n, transforms);
  }
  return transforms;
}

export const plainEngine: Engine = {
  complexLines({ memory, address, length, count, lineStride, inverse, scale }, pointStride) {
    const { input, complex } = transformsOf(length);
    const data = new Float64Array(memory.buffer, address);
    const [step, sign] = [pointStride / 8, inverse ? -1 : 1];
    for (let line = 0; line < count; line++) {
      const start = (line * lineStride) / 8;
      for (let j = 0, at = start; j < length; j++, at += step) {
        input[2 * j] = data[at];
        input[2 * j + 1] = sign * data[at + 1];
      }
      const output = complex();
      for (let j = 0, at = start; j < length; j++, at += step) {
        data[at] = scale * output[2 * j];
        data[at + 1] = sign * scale * output[2 * j + 1];
      }
    }
  },

  realLines({ memory, address, length, count, lineStride, inverse, scale }) {
    const { input, real } = transformsOf(length);
    const modes = Math.floor(length / 2) + 1;
    for (let line = 0; line < count; line++) {
      const row = new Float64Array(memory.buffer, address + line * lineStride, 2 * modes);
      if (!inverse) {
        input.set(row);
        const output = real();
        for (let j = 0; j < 2 * modes; j++) row[j] = scale * output[j];
        continue;
      }
      // Through Hartley's transform, which is its own inverse: H(k) = Re X(k) − Im X(k).
      for (let k = 0; k < modes; k++) {
        const im = k === 0 || 2 * k === length ? 0 : row[2 * k + 1];
        input[k] = row[2 * k] - im;
        input[(length - k) % length] = row[2 * k] + im;
      }
      const output = real();
      for (let j = 0; j < modes; j++) {
        row[(length - j) % length] = scale * (output[2 * j] + output[2 * j + 1]);
        row[j] = scale * (output[2 * j] - output[2 * j + 1]);
      }
    }
  },
};
