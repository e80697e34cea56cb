import type { Catalog } from "../../schemas/particles.js";

function numberOf<Key>(key: Key, numbers: Map<Key, number>): number {
  const number = numbers.get(key) ?? numbers.size;
  numbers.set(key, number);
  return number;
}

/**
 * Makes a function that gives equal keys to the headers of one catalog: those from one pass of a source, or from none,
 * that agree in name, time, box, unit and the stages that they have been through.
 */
export function catalogKeys(): (catalog: Catalog) => string {
  const passes = new Map<Catalog["pass"], number>();
  // Numbered, since a step may list thousands of files and each file's key is kept.
  const histories = new Map<string, number>();
  return ({ pass, name, time = 0, box, unit, provenance }) => {
    const history = numberOf(JSON.stringify(provenance?.steps ?? []), histories);
    return JSON.stringify([numberOf(pass, passes), history, name, time, box, unit]);
  };
}
