// Writes the passes of the FFT. An element is the same point of two lines, [re₀ re₁ | im₀ im₁], so no pass shuffles.
import { RADICES } from "../../fft/radices.js";
import { unitRoot } from "../../fft/roots.js";
import { constant, range, VectorCode } from "./vector-code.js";

interface Complex {
  readonly re: string;
  readonly im: string;
}

/** Gives an input when it is first needed, which keeps few values in registers. */
type Input = () => Complex;
/** Takes output k as soon as it exists. */
type Output = (k: number, value: Complex) => void;

class Butterfly extends VectorCode {
  plus = (a: Complex, b: Complex): Complex => ({ re: this.add(a.re, b.re), im: this.add(a.im, b.im) });
  minus = (a: Complex, b: Complex): Complex => ({ re: this.sub(a.re, b.re), im: this.sub(a.im, b.im) });
  plusI = (a: Complex, b: Complex): Complex => ({ re: this.sub(a.re, b.im), im: this.add(a.im, b.re) });
  minusI = (a: Complex, b: Complex): Complex => ({ re: this.add(a.re, b.im), im: this.sub(a.im, b.re) });
  scaled = (a: Complex, by: number): Complex => ({
    re: this.mul(a.re, constant(by)),
    im: this.mul(a.im, constant(by)),
  });
  times = (a: Complex, b: Complex): Complex => ({
    re: this.sub(this.mul(a.re, b.re), this.mul(a.im, b.im)),
    im: this.add(this.mul(a.re, b.im), this.mul(a.im, b.re)),
  });

  /** X(k) = Σ x(j) exp(−2πi jk/n), for n = 2ᵃ up to 8, an odd n, or twice an odd n. */
  transform(inputs: readonly Input[], output: Output): void {
    const n = inputs.length;
    if (n === 1) output(0, inputs[0]());
    else if (n % 2 === 1) this.#odd(inputs, output);
    else if (n % 4 === 2) this.#twiceOdd(inputs, output);
    else this.#halves(inputs, output);
  }

  #collect(inputs: readonly Input[]): Complex[] {
    const values: Complex[] = [];
    this.transform(inputs, (k, value) => {
      values[k] = value;
    });
    return values;
  }

  /** Pairs x(j) with x(n−j), so that X(k) and X(n−k) share their products. */
  #odd(inputs: readonly Input[], output: Output): void {
    const n = inputs.length;
    const half = range((n - 1) / 2).map((j) => j + 1);
    const pairs = half.map((j) => {
      const [a, b] = [inputs[j](), inputs[n - j]()];
      return { j, sum: this.plus(a, b), difference: this.minus(a, b) };
    });
    const first = inputs[0]();
    output(0, pairs.map(({ sum }) => sum).reduce(this.plus, first));
    for (const k of half) {
      const even = pairs.reduce(
        (total, { j, sum }) => this.plus(total, this.scaled(sum, unitRoot(j * k, n)[0])),
        first,
      );
      const odd = pairs.map(({ j, difference }) => this.scaled(difference, unitRoot(j * k, n)[1])).reduce(this.plus);
      output(k, this.minusI(even, odd));
      output(n - k, this.plusI(even, odd));
    }
  }

  /** Good's prime-factor map, j = 2a + hb with h = n/2, which needs no twiddles. */
  #twiceOdd(inputs: readonly Input[], output: Output): void {
    const h = inputs.length / 2;
    const [even, odd] = [0, h].map((start) => this.#collect(range(h).map((a) => inputs[(2 * a + start) % (2 * h)])));
    for (const k of range(h)) {
      const evenK = k % 2 === 0 ? k : k + h;
      output(evenK, this.plus(even[k], odd[k]));
      output((evenK + h) % (2 * h), this.minus(even[k], odd[k]));
    }
  }

  /** Decimation in time. Up to n = 8 each twiddle is 1 or (1 − i)/√2, perhaps times −i. */
  #halves(inputs: readonly Input[], output: Output): void {
    const n = inputs.length;
    const [even, odd] = [0, 1].map((parity) => this.#collect(inputs.filter((_, j) => j % 2 === parity)));
    for (const k of range(n / 2)) {
      const eighths = (8 * k) / n;
      const turned = eighths % 2 === 0 ? odd[k] : this.scaled(this.minusI(odd[k], odd[k]), Math.SQRT1_2);
      output(k, (eighths < 2 ? this.plus : this.minusI)(even[k], turned));
      output(k + n / 2, (eighths < 2 ? this.minus : this.plusI)(even[k], turned));
    }
  }
}

function butterflyLoop(radix: number, twiddled: boolean): string {
  const code = new Butterfly();
  const load = (j: number) => () => {
    const at = code.value(`from + ${j} * gap`);
    return { re: code.value(`v128.load(${at})`), im: code.value(`v128.load(${at}, 16)`) };
  };
  code.transform(range(radix).map(load), (k, value) => {
    const twiddle = (part: number) => code.value(`v128.load64_splat(twiddles, ${16 * (k - 1) + 8 * part})`);
    const { re, im } = twiddled && k > 0 ? code.times(value, { re: twiddle(0), im: twiddle(1) }) : value;
    const at = code.value(`to + ${k} * run`);
    code.statement(`v128.store(${at}, ${re}); v128.store(${at}, ${im}, 16);`);
  });
  return `const runEnd${+twiddled} = from + run;
    do {\n${code}\n from += 32; to += 32; } while (from < runEnd${+twiddled});
    to += ${radix - 1} * run;`;
}

/**
 * One Stockham pass of radix r over m groups: y[q + s(rp + k)] = ω^(pk) Σⱼ x[q + s(p + jm)] exp(−2πi jk/r), with
 * ω = exp(−2πi/(rm)). `run` is s in bytes, and `twiddles` holds ω^(pk) for p, k ≥ 1.
 */
const pass = (radix: number) => `
  function radix${radix}(from: usize, to: usize, run: usize, groups: usize, twiddles: usize): void {
    const gap = run * groups;
    ${butterflyLoop(radix, false)}
    for (let group: usize = 1; group < groups; group++) {
      ${butterflyLoop(radix, true)}
      twiddles += ${16 * (radix - 1)};
    }
  }`;

export const butterflySource = (): string => `${RADICES.map(pass).join("\n")}
  export function pass(radix: i32, from: usize, to: usize, run: usize, groups: usize, twiddles: usize): void {
    switch (radix) {
      ${RADICES.map((radix) => `case ${radix}: radix${radix}(from, to, run, groups, twiddles); break;`).join("\n")}
    }
  }`;
