import test from "ava";
import { InputError } from "../../../schemas/errors.js";
import { decodeText } from "../../../schemas/formats/text.js";

const TEXT = "# Größe – 5 €\ngrid: 64\n\tbox: 1000\n";

const utf32 = (text) => Buffer.from(Uint32Array.from(text, (character) => character.codePointAt(0)).buffer);
const ENCODERS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(text, "utf16le").swap16(),
  "UTF-32LE": utf32,
  "UTF-32BE": (text) => utf32(text).swap32(),
};

for (const [name, encode] of Object.entries(ENCODERS)) {
  test(`${name} is read with or without a mark, with any line end`, (t) => {
    for (const text of [TEXT, `${TEXT}# 宇宙 🌌\n`, "1\n", ""]) {
      for (const mark of ["", "\uFEFF"]) {
        for (const end of ["\n", "\r\n", "\r"]) t.is(decodeText(encode(mark + text.replaceAll("\n", end)), "f"), text);
      }
    }
  });
}

test("what is not Unicode is read as Windows-1252", (t) => {
  t.is(decodeText(Buffer.from("# Gr\xf6\xdfe \x96 5 \x80\r\ngrid: 64\r\n\tbox: 1000\r\n\x1a", "latin1"), "f"), TEXT);
});

test("a mixture of UTF-8 and Windows-1252 is refused, by line", (t) => {
  const bytes = Buffer.concat([Buffer.from(TEXT), Buffer.from("Zo\xeb", "latin1")]);
  t.throws(() => decodeText(bytes, "a.ini"), { instanceOf: InputError, message: /^a\.ini:4: .* not in UTF-8/ });
});

test("binary data and cut characters are refused, by name", (t) => {
  const samples = [
    Buffer.alloc(64),
    Buffer.from(Float32Array.from({ length: 300 }, (_, i) => Math.sin(i) * 100).buffer),
    Buffer.from(Float64Array.from({ length: 300 }, (_, i) => i).buffer),
    Buffer.from([0x1f, 0x8b, 8, 1, 2]),
    Buffer.from(`\uFEFF${TEXT}`, "utf16le").subarray(0, -1),
    utf32(TEXT).subarray(0, -1),
  ];
  for (const bytes of samples) {
    t.throws(() => decodeText(bytes, "a.ini"), { instanceOf: InputError, message: /^a\.ini is not a text file/ });
  }
});
