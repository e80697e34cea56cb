import type { Table } from "apache-arrow";
import { Frame } from "./frame.js";
import { isParticles, type Particles } from "./particles.js";
import { isTable } from "./table.js";

/** The three kinds of value that flow between stages. */
export interface Values {
  particles: Particles;
  frame: Frame;
  table: Table;
}

export type Kind = keyof Values;

export const KIND_NAMES: Readonly<Record<Kind, string>> = { particles: "particles", frame: "frames", table: "tables" };

export function kindOf(value: unknown): Kind | undefined {
  if (value instanceof Frame) return "frame";
  if (isParticles(value)) return "particles";
  return isTable(value) ? "table" : undefined;
}
