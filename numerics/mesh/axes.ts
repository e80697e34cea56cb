// Where a frame's one to three axes lie among the three of its mesh. They are the last, after axes of one point. But ranks
// share out a mesh's first axis, so under MPI a frame of [nx, ny] is the mesh [nx, 1, ny], whose planes are its rows.
// Both orders give the same row-major array.
import { isParallel } from "../ranks/collectives.js";

type Three<Value> = readonly [Value, Value, Value];

/** Whether the mesh of a frame of so many axes has a plane for each of its rows. Other threads must ask the mesh. */
export const liesInRows = (dimensions: number): boolean => dimensions === 2 && isParallel();

/** With leading entries for the axes that a frame lacks. Signs and random numbers are defined in this order. */
export function padded<Value>(values: readonly Value[], absent: Value): Three<Value> {
  const [x, y, z] = [absent, absent, ...values].slice(-3);
  return [x, y, z];
}

/** From the padded order to that of a mesh that lies in rows, or back. */
export const exchanged = <Value>([x, y, z]: Three<Value>): Three<Value> => [y, x, z];

/** From a value for each axis of a frame to one for each of its mesh. */
export const alongMesh = <Value>(values: readonly Value[], absent: Value): Three<Value> =>
  liesInRows(values.length) ? exchanged(padded(values, absent)) : padded(values, absent);

/** The inverse of `alongMesh`. */
export const alongFrame = <Value>(values: readonly Value[], dimensions: number): Value[] =>
  liesInRows(dimensions) ? [values[0], values[2]] : values.slice(-dimensions);
