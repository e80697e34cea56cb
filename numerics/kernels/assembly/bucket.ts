// Sorts particles into pages by their column of the mesh. The memory's layout is given in ../../power/batch.ts.

export const PAGE_BYTES: usize = 8192;

/** A position in cells, less `offset`, in [0, n). NaN if it is not finite. */
function wrapToCells(x: f64, n: f64, side: f64, offset: f64): f64 {
  let u = (x * n) / side - offset;
  if (!(u >= -n && u < 2 * n)) u = (((x % side) * n) / side - offset + n) % n;
  if (u < 0) u += n;
  return u >= n ? u - n : u;
}

/**
 * Turns `count` particles into records [u, v, w, weight]. Their x, y, z and weights are arrays `stride` bytes apart.
 * Gives how many it took: it stops at a position that is not finite.
 */
export function bucket(
  particles: usize,
  stride: usize,
  count: usize,
  geometry: usize,
  byX: usize,
  byY: usize,
  pageColumns: usize,
  records: usize,
): usize {
  const cells = v128.load(geometry);
  const nz = load<f64>(geometry, 16);
  const sides = v128.load(geometry, 24);
  const lz = load<f64>(geometry, 40);
  const offset = load<f64>(geometry, 48);
  for (let i: usize = 0; i < count; i++, particles += 8) {
    // Multiplying first keeps a particle that is exactly between two nodes exactly there.
    const xy = v128.load64_lane(particles + stride, v128.load64_zero(particles), 1);
    const uv = f64x2.sub(f64x2.div(f64x2.mul(xy, cells), sides), f64x2.splat(offset));
    let u = f64x2.extract_lane(uv, 0);
    let v = f64x2.extract_lane(uv, 1);
    let w = (load<f64>(particles + 2 * stride) * nz) / lz - offset;
    const inside = i64x2.all_true(v128.and(f64x2.ge(uv, f64x2.splat(0)), f64x2.lt(uv, cells)));
    if (!(inside && w >= 0 && w < nz)) {
      u = wrapToCells(load<f64>(particles), load<f64>(geometry), load<f64>(geometry, 24), offset);
      v = wrapToCells(load<f64>(particles + stride), load<f64>(geometry, 8), load<f64>(geometry, 32), offset);
      w = wrapToCells(load<f64>(particles + 2 * stride), nz, lz, offset);
      if (!(u + v + w >= 0)) return i;
    }
    // Adding 2⁵² leaves a whole number in the low bits.
    const ix = u32(reinterpret<u64>(floor(u) + 4503599627370496));
    const iy = u32(reinterpret<u64>(floor(v) + 4503599627370496));
    const cursor = load<u32>(byX + 4 * ix) + load<u32>(byY + 4 * iy);
    let at: usize = load<u32>(cursor);
    if (at % PAGE_BYTES === 0) {
      const page: usize = load<u32>(geometry, 56);
      store<u32>(geometry, page + 1, 56);
      store<u32>(pageColumns + 4 * page, cursor);
      at = records + page * PAGE_BYTES;
    }
    store<u32>(cursor, at + 32);
    store<f64>(at, u);
    store<f64>(at, v, 8);
    store<f64>(at, w, 16);
    store<f64>(at, load<f64>(particles + 3 * stride), 24);
  }
  return count;
}
