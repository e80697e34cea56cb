// Real transforms in memory, forward and back, on one thread: the SIMD engine beside the plain one.
import { of } from "rxjs";
import { createFrame, fft, run } from "../index.js";
import { ENGINE_NAMES } from "../numerics/fft/engine.js";
import { medianSeconds } from "./measure.js";
import { report, seconds } from "./report.js";

const SHAPES = [[2 ** 20], [2048, 2048], [128, 128, 128], [256, 256, 256], [105, 105, 105], [101, 101, 101]];

export async function fftSpeed(): Promise<void> {
  for (const shape of SHAPES) {
    const u = new Float64Array(shape.reduce((cells, n) => cells * n)).map((_, i) => Math.sin(i * i));
    const frames = of(createFrame({ shape, fields: { u } }));
    const actions = ENGINE_NAMES.map((engine) => async () => {
      const start = performance.now();
      await run(frames.pipe(fft({ engine }), fft({ engine, inverse: true })), { threads: 1 });
      return (performance.now() - start) / 2000;
    });
    const [simd, plain] = await medianSeconds(5, actions);
    report(`${shape.join(" × ")}: fft.js / simd`, `${seconds(plain)} / ${seconds(simd)}`, plain / simd);
  }
}
