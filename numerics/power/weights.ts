/** The sums over a catalog's weights. Kahan's compensation keeps them exact to round-off for any count. */
export class WeightSums {
  count = 0;
  /** Σw, Σ|w| and Σw², then the rounding error of each. */
  readonly #sums = new Float64Array(6);

  get total(): number {
    return this.#sums[0];
  }

  get magnitude(): number {
    return this.#sums[1];
  }

  get squares(): number {
    return this.#sums[2];
  }

  add(count: number, weights: Float64Array | undefined): void {
    this.count += count;
    if (!weights) {
      for (let sum = 0; sum < 3; sum++) this.#add(sum, count);
      return;
    }
    for (let i = 0; i < count; i++) {
      this.#add(0, weights[i]);
      this.#add(1, Math.abs(weights[i]));
      this.#add(2, weights[i] * weights[i]);
    }
  }

  #add(sum: number, value: number): void {
    const sums = this.#sums;
    const term = value - sums[sum + 3];
    const next = sums[sum] + term;
    sums[sum + 3] = next - sums[sum] - term;
    sums[sum] = next;
  }
}
