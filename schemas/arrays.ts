export const product = (numbers: readonly number[]): number => numbers.reduce((total, n) => total * n, 1);

/** For an array whose every value is about to be written. */
export const unzeroed = (count: number): Float64Array => new Float64Array(Buffer.allocUnsafeSlow(8 * count).buffer);

export const largestMagnitude = (values: Float64Array): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
