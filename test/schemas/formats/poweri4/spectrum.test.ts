import test from "ava";
import { formatColumn, formatListed } from "../../../../schemas/formats/poweri4/spectrum.js";
import { uniform } from "../../../support/poweri4.js";

/** A value, and what gfortran 12.2 prints for it with E18.8 and list-directed. */
const FROM_GFORTRAN = [
  [0, "    0.00000000E+00", "   0.0000000000000000     "],
  [-1, "   -0.10000000E+01", "  -1.0000000000000000     "],
  [0.1, "    0.10000000E+00", "  0.10000000000000001     "],
  [0.099999999999, "    0.10000000E+00", "   9.9999999999000000E-002"],
  [15.378730026817077, "    0.15378730E+02", "   15.378730026817077     "],
  [9.842387217162932e-7, "    0.98423872E-06", "   9.8423872171629320E-007"],
  [0.999999996, "    0.10000000E+01", "  0.99999999600000000     "],
  [-816.097654, "   -0.81609765E+03", "  -816.09765400000003     "],
  [1e16, "    0.10000000E+17", "   10000000000000000.     "],
  [1.2345e17, "    0.12345000E+18", "   1.2345000000000000E+017"],
  [3e-99, "    0.30000000E-98", "   3.0000000000000001E-099"],
];

test("numbers are printed as gfortran prints them", (t) => {
  for (const [value, ...printed] of FROM_GFORTRAN) t.deepEqual([formatColumn(value), formatListed(value)], printed);
});

test("numbers of any size stay apart and read back", (t) => {
  const random = uniform(1);
  for (let i = 0; i < 2000; i++) {
    const value = (random() - 0.5) * 10 ** ((random() - 0.5) * (i % 2 ? 600 : 40));
    t.regex(formatColumn(value), /^ .{17}$/);
    t.true(Math.abs(Number(formatColumn(value)) / value - 1) <= 5e-8);
    t.regex(formatListed(value), /^ .{25}$/);
    t.is(Number(formatListed(value)), value);
  }
});
