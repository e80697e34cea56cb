// Sources and sinks for lines of complex values [re, im]. What a batch lacks of a pair is read as zero and not written.
import { type Int, ZERO } from "../../kernels/code.js";
import type { Batch, Sink, Source } from "./batch.js";
import { ELEMENT_BYTES, NOTHING } from "./complex.js";

/** Strides are in bytes. */
export interface LinePlace {
  readonly pointStride: number;
  readonly lineStride: number;
  /** If given, only the first `low` and the last `high` points are stored, one after the other. The rest are zero. */
  readonly kept?: readonly [low: number, high: number];
  /** If given, the stored points lie anywhere: this far into the kernel's work memory is a word for each, its offset. */
  readonly pointTable?: number;
}

export function storedLines({ code, layout }: Batch, address: Int, place: LinePlace, lines: number): Source & Sink {
  const { n } = layout;
  const { pointStride, lineStride, pointTable, kept: [low, high] = [n, 0] } = place;
  const locate = (point: Int, pair: Int): Int | undefined => {
    if (point.constant >= low && point.constant < n - high) return undefined;
    const skipped = point.constant < low ? 0 : n - low - high;
    const index = { ...point, constant: point.constant - skipped };
    const row =
      pointTable === undefined
        ? code.offset(address, index, pointStride)
        : code.offset(address, code.loadInt(code.offset(code.addresses[3], index, 4), pointTable));
    return code.offset(row, pair, (2 * lineStride) / ELEMENT_BYTES);
  };
  return {
    breaks: [low, n - high],
    read(point, pair) {
      const at = locate(point, pair);
      if (!at) return NOTHING;
      const [a, b] = [code.load(at), lines > 1 ? code.load(at, lineStride) : ZERO];
      return { re: code.lanes(a, b, 0), im: code.lanes(a, b, 1) };
    },
    write(point, pair, { re, im }) {
      const at = locate(point, pair);
      if (!at) return;
      code.store(code.lanes(re, im, 0), at);
      if (lines > 1) code.store(code.lanes(re, im, 1), at, lineStride);
    },
  };
}
