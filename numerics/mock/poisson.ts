import type { StandardColumns, Triple } from "../../schemas/particles.js";
import { KeyedRandom, PURPOSES } from "../random.js";

/** Particles `first` … `first + count − 1` of a catalog of independent, uniform positions. */
export function poissonParticles(first: number, count: number, box: Triple, seed: number): StandardColumns {
  const random = new KeyedRandom(seed, PURPOSES.position);
  const [x, y, z] = box.map(() => new Float64Array(count));
  for (let i = 0; i < count; i++) {
    const high = (first + i) / 2 ** 32;
    x[i] = box[0] * random.draw(first + i, high, 0).uniform(0);
    y[i] = box[1] * random.uniform(1);
    z[i] = box[2] * random.draw(first + i, high, 1).uniform(0);
  }
  return { x, y, z };
}
