import { PAGE_BYTES } from "./bucket";

function recordAt(pages: usize, index: usize): usize {
  const page: usize = load<u32>(pages + 4 * (index / (PAGE_BYTES / 32)));
  return page + ((32 * index) % PAGE_BYTES);
}

function tileOf(particle: usize, corner: v128, shift: u32, tilesY: u32): usize {
  // Adding 2⁵² leaves a whole number in the low bits of each lane.
  const cells = f64x2.add(f64x2.floor(f64x2.sub(v128.load(particle), corner)), f64x2.splat(4503599627370496));
  return (u32(i32x4.extract_lane(cells, 0)) >> shift) * tilesY + (u32(i32x4.extract_lane(cells, 2)) >> shift);
}

/**
 * A stable counting sort of particles [u, v, w, weight] by tile in x and y, so that consecutive deposits meet in the
 * cache. Tiles are 2^shift cells wide, and counted from cell (x0, y0). `pages` lists the addresses of the particles'
 * pages, and `work` holds a word for each tile and for each particle.
 */
export function sortByTile(
  pages: usize,
  to: usize,
  count: usize,
  work: usize,
  x0: f64,
  y0: f64,
  shift: u32,
  tilesX: u32,
  tilesY: u32,
): void {
  const corner = f64x2(x0, y0);
  const slots = work + 4 * usize(tilesX * tilesY);
  memory.fill(work, 0, slots - work);
  for (let i: usize = 0; i < count; i++) {
    const slot = work + 4 * tileOf(recordAt(pages, i), corner, shift, tilesY);
    store<u32>(slots + 4 * i, slot);
    store<u32>(slot, load<u32>(slot) + 32);
  }
  for (let slot = work; slot < slots; slot += 4) {
    const bytes = load<u32>(slot);
    store<u32>(slot, to);
    to += bytes;
  }
  for (let i: usize = 0; i < count; i++) {
    const from = recordAt(pages, i);
    const slot = load<u32>(slots + 4 * i);
    const place = load<u32>(slot);
    store<u32>(slot, place + 32);
    v128.store(place, v128.load(from));
    v128.store(place, v128.load(from, 16), 16);
  }
}
