// The work on modes that ends a substep, a row of constant kx and ky at a time: derivatives, projection and the
// Runge-Kutta sums. The recipe's layout is given in ../../flow/engine/recipe.ts. Tables along kz hold each value twice.
import { clear } from "./memory";

const PLAIN = 3;
const INVERSE_LAPLACIAN = 4;

function word(at: usize, index: usize): usize {
  return load<u32>(at + 4 * index);
}

function addScaled(to: usize, from: usize, bytes: usize, factor: f64): void {
  const factors = f64x2.splat(factor);
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(to + at, f64x2.add(v128.load(to + at), f64x2.mul(factors, v128.load(from + at))));
  }
}

/** to += i · factor · table · from. */
function addTurned(to: usize, from: usize, bytes: usize, factor: f64, table: usize): void {
  const factors = f64x2.replace_lane(f64x2.splat(factor), 0, -factor);
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = v128.load(from + at);
    const turned = f64x2.mul(f64x2.mul(factors, v128.load(table + at)), f64x2.shuffle(value, value, 1, 0));
    v128.store(to + at, f64x2.add(v128.load(to + at), turned));
  }
}

/** to = i (fx · x + fy · y + fz · kz · z). */
function divergence(
  to: usize,
  x: usize,
  y: usize,
  z: usize,
  bytes: usize,
  fx: f64,
  fy: f64,
  fz: f64,
  kzs: usize,
): void {
  const xs = f64x2.replace_lane(f64x2.splat(fx), 1, -fx);
  const ys = f64x2.replace_lane(f64x2.splat(fy), 1, -fy);
  const zs = f64x2.replace_lane(f64x2.splat(fz), 1, -fz);
  let at: usize = 0;
  do {
    const across = f64x2.add(f64x2.mul(xs, v128.load(x + at)), f64x2.mul(ys, v128.load(y + at)));
    const sum = f64x2.add(across, f64x2.mul(f64x2.mul(zs, v128.load(kzs + at)), v128.load(z + at)));
    v128.store(to + at, f64x2.shuffle(sum, sum, 1, 0));
    at += 16;
  } while (at < bytes);
}

/** 1/K² for K² = across + kz², and 0 for the mean. */
function inverseSquare(across: v128, kz: v128): v128 {
  const square = f64x2.add(across, f64x2.mul(kz, kz));
  return v128.and(f64x2.div(f64x2.splat(1), square), f64x2.gt(square, f64x2.splat(0)));
}

function addInverseLaplacian(to: usize, from: usize, bytes: usize, factor: f64, across: f64, kzs: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    const factors = f64x2.mul(f64x2.splat(factor), inverseSquare(f64x2.splat(across), v128.load(kzs + at)));
    v128.store(to + at, f64x2.add(v128.load(to + at), f64x2.mul(factors, v128.load(from + at))));
  }
}

/** v −= K (K·v)/K². In two dimensions `y` is a row of zeros. */
function project(x: usize, y: usize, z: usize, bytes: usize, kx: f64, ky: f64, kzs: usize): void {
  const kxs = f64x2.splat(kx);
  const kys = f64x2.splat(ky);
  const across = f64x2.splat(kx * kx + ky * ky);
  for (let at: usize = 0; at < bytes; at += 16) {
    const kz = v128.load(kzs + at);
    const vx = v128.load(x + at);
    const vy = v128.load(y + at);
    const vz = v128.load(z + at);
    const along = f64x2.add(f64x2.add(f64x2.mul(kxs, vx), f64x2.mul(kys, vy)), f64x2.mul(kz, vz));
    const potential = f64x2.mul(along, inverseSquare(across, kz));
    v128.store(x + at, f64x2.sub(vx, f64x2.mul(kxs, potential)));
    v128.store(y + at, f64x2.sub(vy, f64x2.mul(kys, potential)));
    v128.store(z + at, f64x2.sub(vz, f64x2.mul(kz, potential)));
  }
}

/** to = p · from + weight · q · tendency, where p and q are rows of reals. Gives Σ|to|². */
function update(to: usize, from: usize, tendency: usize, bytes: usize, weight: f64, p: usize, q: usize): f64 {
  const weights = f64x2.splat(weight);
  let squares = f64x2.splat(0);
  let at: usize = 0;
  do {
    const kept = f64x2.mul(v128.load64_splat(p + (at >> 1)), v128.load(from + at));
    const added = f64x2.mul(f64x2.mul(weights, v128.load64_splat(q + (at >> 1))), v128.load(tendency + at));
    const value = f64x2.add(kept, added);
    v128.store(to + at, value);
    squares = f64x2.add(squares, f64x2.mul(value, value));
    at += 16;
  } while (at < bytes);
  return f64x2.extract_lane(squares, 0) + f64x2.extract_lane(squares, 1);
}

function square(to: usize, from: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16)
    v128.store(to + at, f64x2.mul(v128.load(from + at), v128.load(from + at)));
}

/**
 * Follows a recipe for `count` rows of one ky. `products`, `slots` and `decays` are the first row's addresses in the
 * first array of each kind, and `kxs` that of its kx. `sums` gains Σ|f̂|² of each update's result.
 */
export function finishRows(
  recipe: usize,
  count: usize,
  bytes: usize,
  products: usize,
  productStride: usize,
  slots: usize,
  decays: usize,
  kxs: usize,
  ky: f64,
  kzs: usize,
  ones: usize,
  dt: f64,
  sums: usize,
  scratch: usize,
): void {
  const divergences = recipe + 32;
  const terms = divergences + 32 * word(recipe, 4);
  const zeros = scratch + word(recipe, 5);
  const squared = scratch + word(recipe, 0);
  const vectors = terms + 24 * word(recipe, 1);
  const updates = vectors + 16 * word(recipe, 2);
  const end = updates + 32 * word(recipe, 3);
  for (let row: usize = 0; row < count; row++, products += productStride, slots += bytes, decays += bytes / 2) {
    const kx = load<f64>(kxs + 8 * row);
    clear(zeros, squared);
    for (let at = divergences; at < terms; at += 32) {
      const fx = kx * f64(load<i32>(at, 16));
      const fy = ky * f64(load<i32>(at, 20));
      const x = products + word(at, 1);
      divergence(
        scratch + word(at, 0),
        x,
        products + word(at, 2),
        products + word(at, 3),
        bytes,
        fx,
        fy,
        f64(load<i32>(at, 24)),
        kzs,
      );
    }
    for (let at = terms; at < vectors; at += 24) {
      const to = scratch + word(at, 0);
      const from = slots + word(at, 1);
      const operator = load<i32>(at, 8);
      const factor = load<f64>(at, 16);
      if (operator === PLAIN) addScaled(to, from, bytes, factor);
      else if (operator === INVERSE_LAPLACIAN) addInverseLaplacian(to, from, bytes, factor, kx * kx + ky * ky, kzs);
      else if (operator === 2) addTurned(to, from, bytes, factor, kzs);
      else addTurned(to, from, bytes, factor * (operator === 0 ? kx : ky), ones);
    }
    for (let at = vectors; at < updates; at += 16) {
      project(scratch + word(at, 0), scratch + word(at, 1), scratch + word(at, 2), bytes, kx, ky, kzs);
    }
    let squaredDecay: usize = 0;
    for (let at = updates, sum = sums; at < end; at += 32, sum += 8) {
      const tendency = scratch + word(at, 2);
      const from = load<i32>(at, 4) === -1 ? tendency : slots + word(at, 1);
      const decay = decays + word(at, 3);
      if (max(word(at, 4), word(at, 5)) > 1 && squaredDecay !== decay) {
        square(squared, decay, bytes / 2);
        squaredDecay = decay;
      }
      const p = word(at, 4) > 1 ? squared : word(at, 4) > 0 ? decay : ones;
      const q = word(at, 5) > 1 ? squared : word(at, 5) > 0 ? decay : ones;
      const squares = update(slots + word(at, 0), from, tendency, bytes, dt * load<f64>(at, 24), p, q);
      store<f64>(sum, load<f64>(sum) + squares);
    }
  }
}
