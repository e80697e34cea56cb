import { derive, problem } from "../../index.js";
import { assertClose, lastOf, sampled } from "./flows.js";
import { valuesOf } from "./problems.js";

/** A frame whose variables have these values. */
export const holding = (bases, initial, options = {}) => {
  const variables = Object.keys(initial);
  const equations = variables.map((name) => `dt(${name}) = 0`);
  return problem({ type: "ivp", bases, variables, equations, initial, ...options });
};

/** Asserts that each expression has the grid values of its function of the coordinates, which gives [re, im] if complex. */
export async function assertFields(t, stream, exact, tolerance = 1e-11) {
  const texts = Object.keys(exact);
  const frame = await lastOf(stream.pipe(derive(Object.fromEntries(texts.map((text, i) => [`f${i}`, text])))));
  for (const [i, text] of texts.entries())
    assertClose(t, frame.grid(`f${i}`), sampled(frame, exact[text]).flat(), text, { tolerance, scale: 1 });
}

export async function assertNumbers(t, stream, exact, tolerance = 1e-12) {
  const texts = Object.keys(exact);
  const row = await valuesOf(stream, Object.fromEntries(texts.map((text, i) => [`f${i}`, text])));
  for (const [i, text] of texts.entries())
    assertClose(t, row[`f${i}`] ?? [row[`f${i}_re`], row[`f${i}_im`]], exact[text], text, { tolerance, scale: 1 });
}
