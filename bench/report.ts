export type Target = { readonly atLeast: number } | { readonly atMost: number };

export const seconds = (value: number): string => `${value.toPrecision(3)} s`;

/** Prints one line. A missed target makes the benchmark's exit status 1. */
export function report(what: string, figures: string, value?: number, target?: Target): void {
  let verdict = value === undefined ? "" : value.toFixed(2);
  if (value !== undefined && target) {
    const met = "atLeast" in target ? value >= target.atLeast : value <= target.atMost;
    verdict += ` (target ${"atLeast" in target ? `≥ ${target.atLeast}` : `≤ ${target.atMost}`}: ${met ? "met" : "MISSED"})`;
    if (!met) process.exitCode = 1;
  }
  console.log(`  ${what.padEnd(46)} ${figures.padEnd(24)} ${verdict}`.trimEnd());
}
