/** Straight-line AssemblyScript on pairs of doubles. Each operation appends a line, and gives its result's name. */
export class VectorCode {
  readonly #lines: string[] = [];
  #names = 0;

  statement(text: string): void {
    this.#lines.push(text);
  }

  value(expression: string): string {
    const name = `t${this.#names++}`;
    this.statement(`const ${name} = ${expression};`);
    return name;
  }

  add = (a: string, b: string): string => this.value(`f64x2.add(${a}, ${b})`);
  sub = (a: string, b: string): string => this.value(`f64x2.sub(${a}, ${b})`);
  mul = (a: string, b: string): string => this.value(`f64x2.mul(${a}, ${b})`);

  /** Lane `i` of `a` and lane `j` of `b`. */
  lanes = (a: string, i: number, b: string, j: number): string =>
    this.value(`f64x2.shuffle(${a}, ${b}, ${i}, ${2 + j})`);

  toString(): string {
    return this.#lines.join("\n");
  }
}

export const constant = (value: number): string => `f64x2(${value}, ${value})`;

export const range = (count: number): number[] => Array.from({ length: count }, (_, i) => i);
