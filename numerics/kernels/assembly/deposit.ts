import { depositRun } from "./generated/deposits";
import { prefetch } from "./memory";

/**
 * Deposits particles [u, v, w, weight], each moved by `shift` cells, on a mesh whose cell (0, 0, 0) is at `origin`.
 * Those that start in one plane should be together: the rows that they need are then fetched ahead in one stream,
 * where a deposit would wait for each line in turn. The result only keeps the compiler from dropping those loads.
 */
export function deposit(
  order: i32,
  particle: usize,
  count: usize,
  shift: f64,
  origin: usize,
  planeBytes: usize,
  rowBytes: usize,
): u32 {
  const reach = usize(order) + usize(shift > 0);
  let kept: u32 = 0;
  let fetched: usize = 0;
  for (const end = particle + 32 * count; particle < end; ) {
    const plane = floor(load<f64>(particle));
    let low = v128.load(particle);
    let high = low;
    let next = particle + 32;
    for (; next < end && floor(load<f64>(next)) === plane; next += 32) {
      low = f64x2.pmin(low, v128.load(next));
      high = f64x2.pmax(high, v128.load(next));
    }
    const firstRow = usize(f64x2.extract_lane(low, 1));
    const bytes = (usize(f64x2.extract_lane(high, 1)) + reach - firstRow) * rowBytes;
    // Only if the particles are dense enough to need most of those lines.
    if ((next - particle) * order * order >= bytes / 2) {
      for (fetched = max(fetched, usize(plane)); fetched < usize(plane) + reach; fetched++) {
        kept |= prefetch(origin + fetched * planeBytes + firstRow * rowBytes, bytes);
      }
    }
    depositRun(order, particle, (next - particle) / 32, shift, origin, planeBytes, rowBytes);
    particle = next;
  }
  return kept;
}
