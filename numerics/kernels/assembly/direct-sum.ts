function times(a: v128, b: v128): v128 {
  const turned = f64x2.mul(f64x2.shuffle(b, b, 1, 0), f64x2(-1, 1));
  return f64x2.add(f64x2.mul(f64x2.shuffle(a, a, 0, 0), b), f64x2.mul(f64x2.shuffle(a, a, 1, 1), turned));
}

/**
 * plane[j][k] += a · b[j] · c[k], all complex: one particle's plane wave, from its factors along each axis.
 * `b` has `rows` entries and `c` has `columns`.
 */
export function addPlaneWave(
  plane: usize,
  rowBytes: usize,
  a: usize,
  b: usize,
  rows: usize,
  c: usize,
  columns: usize,
): void {
  for (let j: usize = 0; j < rows; j++, plane += rowBytes) {
    const ab = times(v128.load(a), v128.load(b + 16 * j));
    const turned = f64x2.mul(f64x2.shuffle(ab, ab, 1, 0), f64x2(-1, 1));
    for (let offset: usize = 0; offset < 16 * columns; offset += 16) {
      const wave = f64x2.add(
        f64x2.mul(v128.load64_splat(c + offset), ab),
        f64x2.mul(v128.load64_splat(c + offset, 8), turned),
      );
      v128.store(plane + offset, f64x2.add(v128.load(plane + offset), wave));
    }
  }
}
