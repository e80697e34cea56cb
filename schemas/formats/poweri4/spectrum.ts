// PowerI4's text output, column for column as gfortran prints it.

const exponentText = (exponent: number, digits: number): string =>
  `E${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(digits, "0")}`;

/** Rounded to `count` significant digits: |value| = d.ddd… × 10^exponent. */
function decimal(value: number, count: number) {
  const [mantissa, exponent] = Math.abs(value)
    .toExponential(count - 1)
    .split("e");
  return { sign: value < 0 ? "-" : "", digits: mantissa.replace(".", ""), exponent: Number(exponent) };
}

/** Fortran's E18.8, except that an exponent of three digits keeps its E, so that other programs can read it. */
export function formatColumn(value: number): string {
  if (!Number.isFinite(value)) return String(value).padStart(18);
  const { sign, digits, exponent } = decimal(value, 8);
  return `${sign}0.${digits}${exponentText(value === 0 ? 0 : exponent + 1, 2)}`.padStart(18);
}

/** A double in list-directed output: 17 digits in 26 columns, of which the last five are kept for an exponent. */
export function formatListed(value: number): string {
  if (!Number.isFinite(value)) return String(value).padStart(26);
  const { sign, digits, exponent } = decimal(value, 17);
  if (exponent < -1 || exponent > 16) {
    return `${sign}${digits[0]}.${digits.slice(1)}${exponentText(exponent, 3)}`.padStart(26);
  }
  return `${sign}${digits.slice(0, exponent + 1) || "0"}.${digits.slice(exponent + 1)}     `.padStart(26);
}

export interface Spectrum {
  readonly count: number;
  readonly shotNoise: number;
  /** The bins' centres, their mean k, and the multipoles. */
  readonly columns: readonly Float64Array[];
  readonly modes: Float64Array;
}

export function formatSpectrum({ count, shotNoise, columns, modes }: Spectrum): string {
  const rows = Array.from(
    modes,
    (inBin, row) => `${columns.map((column) => formatColumn(column[row])).join("")}${String(inBin).padStart(16)}\n`,
  );
  return `${String(count).padStart(12)}${formatListed(shotNoise)}\n${rows.join("")}`;
}
