import type { Table } from "apache-arrow";
import { RunningMean } from "../../numerics/statistics/running-mean.js";
import { InputError, UsageError } from "../../schemas/errors.js";
import { type Columns, describeTable } from "../../schemas/table.js";
import { didYouMean, listOf } from "../../schemas/wording.js";

const SAMPLE_LABELS = ["source", "time", "iteration", "redshift"];

/** The numeric columns that say which row of one of our tables a value belongs to. */
const ROW_LABELS = [
  ...["k", "k_low", "k_high", "k1", "k2", "k3", "mu", "r", "radius", "order", "bin", "bin_low", "bin_high"],
  ...["giver", "receiver", "giver_k_low", "receiver_k_low", "nx", "ny", "nz", "x", "y", "z"],
];

export interface Averaging {
  readonly over?: readonly string[];
  readonly by?: readonly string[];
  readonly block: number;
}

type Label = string | number;

interface Group {
  readonly labels: readonly Label[];
  readonly means: readonly RunningMean[];
  /** One bit for each sample that it has had. */
  seen: number[];
}

const namesOf = (table: Table) => table.schema.fields.map(({ name }) => name);

const holdsText = (table: Table, name: string): boolean => /Utf8/.test(String(table.getChild(name)?.type));

function cellsOf(table: Table, name: string): Label[] {
  const isText = holdsText(table, name);
  return Array.from(table.getChild(name) ?? [], (cell: unknown) =>
    isText ? String(cell ?? "") : Number(cell ?? Number.NaN),
  );
}

/** Labels that differ by round-off, as the times of two runs may, are the same. */
const keyOf = (labels: readonly Label[]) =>
  JSON.stringify(labels.map((label) => (typeof label === "number" ? label.toPrecision(12) : label)));

/** The user's own names, which say nothing of their columns' roles. */
function evaluatedIn(table: Table): string[] {
  const { evaluate } = describeTable(table).pipeline.findLast((step) => "evaluate" in step) ?? {};
  return Object.keys(evaluate ?? {});
}

export function assignRoles(table: Table, options: Averaging) {
  const names = namesOf(table);
  const missing = [...(options.over ?? []), ...(options.by ?? [])].find((name) => !names.includes(name));
  if (missing !== undefined) {
    throw new UsageError(
      `the table has no column "${missing}".`,
      `${didYouMean(missing, names)}It has ${listOf(names, "and")}.`,
    );
  }
  const evaluated = evaluatedIn(table);
  const labels = names.filter((name) => !evaluated.includes(name));
  const over = options.over ?? SAMPLE_LABELS.filter((name) => labels.includes(name) && !options.by?.includes(name));
  const isKnown = (name: string) => labels.includes(name) && [...ROW_LABELS, ...SAMPLE_LABELS].includes(name);
  // The parameters of a sweep stand before all other labels.
  const isSwept = (name: string) => names.indexOf(name) < names.findIndex(isKnown);
  const isText = (name: string) => holdsText(table, name);
  const followsTime = (name: string) =>
    names.includes("time") && (name === "iteration" || (name === "redshift" && over.includes("time")));
  const rest = names.filter((name) => !over.includes(name) && (!followsTime(name) || options.by?.includes(name)));
  const by = options.by ?? rest.filter((name) => isKnown(name) || isSwept(name) || isText(name));
  const isDerived = (name: string) => name === "samples" || names.some((other) => name === `${other}_error`);
  const values = rest.filter((name) => !by.includes(name) && !isText(name) && !isDerived(name));
  const lost = evaluated.find((name) => rest.includes(name) && isDerived(name));
  if (lost !== undefined) {
    throw new UsageError(
      `the table's column "${lost}" has a name that the result needs.`,
      "Give it another: the result has the number of samples, and a column <name>_error beside each mean.",
    );
  }
  if (values.length === 0) {
    throw new UsageError("the table has no column of numbers left to average.", "Name fewer columns in by or over.");
  }
  return { names, over, by, values };
}

type Roles = ReturnType<typeof assignRoles>;

/** The means of like rows, over all the tables that are added. */
export class RowAverages {
  readonly #roles: Roles;
  readonly #block: number;
  /** Of the first table that states each. CSV states none. */
  #units = new Map<string, string>();
  readonly #groups = new Map<string, Group>();
  #samples = new Map<string, number>();
  readonly #intervals = new RunningMean(1);
  #lastTime = Number.NaN;
  #tables = 0;

  constructor(roles: Roles, block: number) {
    this.#roles = roles;
    this.#block = block;
  }

  /** Plain data. */
  save() {
    const groups = Array.from(this.#groups.values(), ({ labels, seen, means }) => ({
      labels,
      seen,
      states: means.map(({ state }) => state),
    }));
    const clock = [this.#intervals.state, this.#lastTime, this.#tables] as const;
    return { roles: this.#roles, block: this.#block, units: this.#units, samples: this.#samples, groups, clock };
  }

  static restore({ roles, block, units, samples, groups, clock }: ReturnType<RowAverages["save"]>): RowAverages {
    const averages = new RowAverages(roles, block);
    [averages.#intervals.state, averages.#lastTime, averages.#tables] = clock;
    [averages.#units, averages.#samples] = [units, samples];
    for (const { labels, seen, states } of groups) {
      const group = averages.#groupOf(labels);
      group.seen = seen;
      for (const [i, state] of states.entries()) group.means[i].state = state;
    }
    return averages;
  }

  add(table: Table): void {
    const { names, over, by, values } = this.#roles;
    if (keyOf(namesOf(table).toSorted()) !== keyOf(names.toSorted())) {
      throw new InputError(
        `one table has the columns ${listOf(names, "and")}, and another ${listOf(namesOf(table), "and")}.`,
        "Average tables of one kind.",
      );
    }
    for (const [name, unit] of Object.entries(describeTable(table).units)) {
      const earlier = this.#units.get(name) ?? unit;
      this.#units.set(name, earlier);
      if (earlier === unit) continue;
      throw new InputError(
        `one table has ${name} in ${earlier}, and another in ${unit}.`,
        "Average tables of one kind.",
      );
    }
    const [overCells, byCells, valueCells] = [over, by, values].map((role) => role.map((name) => cellsOf(table, name)));
    for (let row = 0; row < table.numRows; row++) {
      const sample = over.length > 0 ? overCells.map((cells) => cells[row]) : [this.#tables];
      const group = this.#groupOf(byCells.map((cells) => cells[row]));
      this.#count(sample, group);
      for (const [i, mean] of group.means.entries()) mean.add(Number(valueCells[i][row]));
    }
    this.#tables++;
  }

  #groupOf(labels: readonly Label[]): Group {
    const key = keyOf(labels);
    const group = this.#groups.get(key) ?? {
      labels,
      means: this.#roles.values.map(() => new RunningMean(this.#block)),
      seen: [],
    };
    this.#groups.set(key, group);
    return group;
  }

  #count(sample: readonly Label[], { labels, seen }: Group): void {
    const { over, by } = this.#roles;
    const key = keyOf(sample);
    const index = this.#samples.get(key) ?? this.#samples.size;
    if (index === this.#samples.size) {
      this.#samples.set(key, index);
      const time = Number(sample[over.indexOf("time")]);
      if (time > this.#lastTime) this.#intervals.add(time - this.#lastTime);
      this.#lastTime = time;
    }
    if (seen[index >> 5] & (1 << index)) {
      const cells = [...over.map((name, i) => `${name} ${sample[i]}`), ...by.map((name, i) => `${name} ${labels[i]}`)];
      throw new InputError(
        cells.length > 0 ? `two rows have ${listOf(cells, "and")}.` : "nothing tells the rows of a table apart.",
        "Name the columns that tell samples apart in over, and those that tell the rows of one sample apart in by. With over: [], each table is a sample.",
      );
    }
    seen[index >> 5] |= 1 << index;
  }

  columns(): Columns {
    const { by, values } = this.#roles;
    const groups = [...this.#groups.values()];
    const numbers = (of: (group: Group) => number) => Float64Array.from(groups, of);
    return Object.fromEntries([
      ...by.map((name, i) => [
        name,
        typeof groups[0].labels[i] === "string"
          ? groups.map(({ labels }) => String(labels[i]))
          : numbers(({ labels }) => Number(labels[i])),
      ]),
      ["samples", Int32Array.from(groups, ({ means }) => means[0].count)],
      ...values.flatMap((name, i) => [
        [name, numbers(({ means }) => means[i].mean)],
        [`${name}_error`, numbers(({ means }) => means[i].error)],
      ]),
    ]);
  }

  /** Why the means or their errors may not be what the user takes them for. */
  *doubts(): Generator<string> {
    const groups = [...this.#groups.values()];
    const { names, values } = this.#roles;
    const replaced = values.map((name) => `${name}_error`).filter((name) => names.includes(name));
    // Those of `average` and of `binning` are known to be errors.
    if (replaced.length > 0 && !names.includes("samples") && !names.includes("modes")) {
      yield `the input's ${listOf(replaced, "and")} is dropped: the result's is the standard error of a mean.`;
    }
    if (groups.some(({ means }) => means[0].blocks < 2)) {
      yield `some rows have fewer than ${2 * this.#block} samples, so their errors are NaN.`;
    }
    const { count, mean, error } = this.#intervals;
    if (error * Math.sqrt(count) > 0.25 * mean) {
      yield "the samples are unevenly spaced in time, and each counts the same. For a mean over time, put every: {time: …} before the measurement.";
    }
    const correlated = this.#roles.values.filter((_, i) => {
      // The correlation of n independent samples scatters by 1/√n.
      const isCorrelated = ({ correlation, blocks }: RunningMean) =>
        correlation > Math.max(0.3, 2.5 / Math.sqrt(blocks));
      return groups.filter(({ means }) => isCorrelated(means[i])).length > groups.length / 4;
    });
    if (correlated.length > 0) {
      yield `successive samples of ${listOf(correlated, "and")} are correlated, so the errors are too small. Raise the option block until they stop growing.`;
    }
  }
}
