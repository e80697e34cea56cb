import test from "ava";
import { UsageError } from "../../../../schemas/errors.js";
import { parseParameters } from "../../../../schemas/formats/poweri4/parameters.js";
import { iniText, uniform } from "../../../support/poweri4.js";

const parse = (changes) => parseParameters(Buffer.from(iniText(changes)), "p.ini");

function valuesOf(text) {
  const { places: _, ...values } = parseParameters(Buffer.from(text), "p.ini").parameters;
  return values;
}

test("the twelve entries are read in the manual's order", (t) => {
  const changes = { type: 1, grid: [4, 6, 9], order: 3, box: [1, 2, 3], width: 2, first: 1.5, axis: 2, mode: 1 };
  t.deepEqual(valuesOf(iniText(changes)), {
    input: "catalog.xyz",
    inputType: "gadget",
    spectrumFile: "power.dat",
    grid: [4, 6, 9],
    order: 3,
    interlace: true,
    box: [1, 2, 3],
    width: 2,
    first: 1.5,
    axis: "y",
    densityFile: "density.bin",
  });
});

test("values take Fortran's spellings", (t) => {
  for (const size of ["+16", "016", "\t16,", "16 ! x", "16/x", "16;x", "3*16", "16 99 99", "\n \n16"]) {
    t.deepEqual(parse({ grid: [size, 8, size] }).parameters.grid, [16, 8, 16], size);
  }
  for (const side of ["500", "500.", ".5E3", "5.d2", "5q2", "5+2", "5000-1", "+5.D+02"]) {
    t.deepEqual(parse({ box: [1, side, 1] }).parameters.box, [1, 500, 1], side);
  }
  for (const word of ["T", "true", ".TRUE.", "'t'", "tuesday"]) t.true(parse({ interlace: word }).parameters.interlace);
  for (const word of ["f", "False", ".false.", '".F."']) t.false(parse({ interlace: word }).parameters.interlace);
});

test("a name is quoted or bare, and a bare one keeps its slashes", (t) => {
  const names = {
    "/data/run/a.xyz": "/data/run/a.xyz",
    "../a.xyz ! the catalog": "../a.xyz",
    "a.xyz/": "a.xyz",
    "a.xyz, b.xyz": "a.xyz",
    "'my runs/it''s, here' and more": "my runs/it's, here",
    '"#größe.xyz"': "#größe.xyz",
    "'long/\nname'": "long/name",
    "C:\\runs\\a.xyz": "C:\\runs\\a.xyz",
    "007": "007",
  };
  for (const [input, path] of Object.entries(names)) t.is(parse({ input }).parameters.input, path);
});

test("labels, blank lines before values and text after them change nothing", (t) => {
  const random = uniform(7);
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const plain = iniText({ mode: 1, axis: 1, grid: [4, 6, 8] });
  const disguise = (line) =>
    line.startsWith("#")
      ? pick(["", "12", "it's a label", "true", "# 1 / 2"])
      : `${pick(["", "\n", " \n\t\n", "  "])}${line}${pick(["", " 7", ",7", "\t# 'note", " / 3", "; x"])}`;
  for (let i = 0; i < 300; i++) {
    const text = plain.trimEnd().split("\n").map(disguise).join("\n") + pick(["", "\n", "\n'the end\n\n"]);
    t.deepEqual(valuesOf(text), valuesOf(plain), text);
  }
});

test("labels may be in any code page, and a name in one gets a warning", (t) => {
  const parseBytes = (text) => parseParameters(Buffer.from(text, "latin1"), "p.ini");
  // GBK that is partly valid UTF-8, Shift JIS, Windows-1251, and UTF-8 beside Windows-1252.
  for (const label of ["\xcd\xf8\xb8\xf1 \xd0\xa1", "\x8ai\x8eq\x95\\", "\xf1\xe5\xf2\xea\xe0", "Gr\xc3\xb6\xdfe"]) {
    t.deepEqual(parseBytes(iniText().replace("grid", label)), parse());
  }
  for (const output of ["gr\xfcn.dat", "gr\xc3\xbcn.dat"]) {
    const { parameters, warnings } = parseBytes(iniText({ output }).replace("grid", "Gr\xf6\xdfe"));
    t.is(parameters.spectrumFile, "grün.dat");
    t.deepEqual(warnings, ["p.ini:6: the file is not in UTF-8, and the output file's name is read as grün.dat."]);
  }
  t.deepEqual(parse({ output: "grün.dat" }).warnings, []);
});

test("the density mode says which files are written", (t) => {
  const files = (changes) => {
    const { parameters, warnings } = parse(changes);
    return [parameters.spectrumFile, parameters.densityFile, warnings.length];
  };
  t.deepEqual(files({ mode: 0, density: "''" }), ["power.dat", undefined, 0]);
  t.deepEqual(files({ mode: 1 }), ["power.dat", "density.bin", 0]);
  t.deepEqual(files({ mode: -1, width: 2 }), [undefined, "density.bin", 0]);
  t.deepEqual(files({ mode: 2 }), ["power.dat", undefined, 1]);
});

test("unequal bin entries and a decimal comma get a warning", (t) => {
  t.deepEqual(parse({ width: 2, first: "2.0" }).warnings, []);
  t.regex(parse({ width: 2 }).warnings.join(), /^p\.ini:20: the bins have width 2 and first centre 1.*exchanged/);
  t.regex(parse({ box: [1, "62,5", 1] }).warnings.join(), /^p\.ini:17: the box side Ly is read as 62, not 62,5/);
});

const REFUSALS = [
  [{ type: 2 }, /^p\.ini:4: the input type is "2"/],
  [{ grid: "8 8 8" }, /^p\.ini:9: the grid size Ny is "# order".*one line each/s],
  [{ grid: [8, "8.", 8] }, /^p\.ini:9: .*without a decimal point/s],
  [{ grid: [8, 8, "8!x"] }, /^p\.ini:10: .*space before a comment/s],
  [{ grid: [0, 8, 8] }, /^p\.ini:8: the grid size Nx is "0"/],
  [{ order: 5 }, /^p\.ini:12: the interpolation order is "5"/],
  [{ order: "'4'" }, /without quotes/],
  [{ order: "," }, /^p\.ini:12: the interpolation order is ","/],
  [{ interlace: "yes" }, /^p\.ini:14: .*true or false/s],
  [{ interlace: 1 }, /^p\.ini:14: /],
  ...["0", "-5", "NaN", "Inf", "1e999", "1e200", "0x10"].map((side) => [
    { box: [1, 1, side] },
    /^p\.ini:18: the box side Lz/,
  ]),
  [{ width: 0 }, /^p\.ini:20: the bin width/],
  [{ axis: "z" }, /^p\.ini:24: .*3 \(z\)/s],
  [{ input: "'a.xyz" }, /^p\.ini:2: .*Close the quote/s],
  [{ input: "“a.xyz”" }, /straight quotes/],
  [{ input: "# more\na.xyz" }, /^p\.ini:2: .*exactly one label line/s],
  [{ output: "''" }, /^p\.ini:6: the output file's name is empty/],
  [{ order: "4\n" }, /^p\.ini:14: .*blank line before a label/s],
];

test("a wrong entry is refused with its line and the remedy", (t) => {
  for (const [changes, message] of REFUSALS) t.throws(() => parse(changes), { instanceOf: UsageError, message });
});

test("a file that ends at any line before the last is refused", (t) => {
  const lines = iniText().trimEnd().split("\n");
  for (let count = 0; count < lines.length; count++) {
    t.throws(() => valuesOf(lines.slice(0, count).join("\n")), {
      instanceOf: UsageError,
      message: count === 0 ? /^p\.ini is empty/ : new RegExp(`^p\\.ini:${count}: the file ends before`),
    });
  }
});
