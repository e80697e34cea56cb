import { errorAt, type Span } from "./syntax.js";

export interface Token extends Span {
  readonly type: "number" | "name" | "string" | "symbol" | "end";
  readonly text: string;
}

const DIGITS = String.raw`\d+(?:_\d+)*`;
const NAME_PART = String.raw`[\p{L}\p{Nd}_]`;

const PATTERNS: readonly (readonly [Token["type"] | "space", RegExp])[] = [
  ["space", /\s+/y],
  ["number", new RegExp(String.raw`(?:${DIGITS}\.?(?:${DIGITS})?|\.${DIGITS})(?:e[+-]?${DIGITS})?j?`, "iy")],
  ["symbol", new RegExp(String.raw`\*\*|//|[<>=!]=|[-+*/%<>=(),]|(?:and|or|not)(?!${NAME_PART})`, "uy")],
  ["name", new RegExp(String.raw`[\p{L}_]${NAME_PART}*`, "uy")],
  ["string", /'[^']*'|"[^"]*"/y],
];

/** What people mean by characters that other languages, or word processors, have. */
const HINTS: readonly (readonly [characters: string, remedy: string])[] = [
  ["^²³", "Write a power with **, as in k**2."],
  ["&", 'Write "and".'],
  ["|", 'Write "or", or abs(x).'],
  ["!~", 'Write "not", or != for "differs from".'],
  ["[]{}", "Use round brackets."],
  ["'\"", "Close the quotation."],
  ["−–—", "Write a plain minus sign: -."],
  ["×·", "Multiply with *."],
  [".", "Names have no parts: write sin(x), not np.sin(x)."],
];

function tokenAt(text: string, start: number): Omit<Token, "type"> & { readonly type: Token["type"] | "space" } {
  for (const [type, pattern] of PATTERNS) {
    pattern.lastIndex = start;
    const match = pattern.exec(text);
    if (match) return { type, text: match[0], start, end: pattern.lastIndex };
  }
  const [character] = text.slice(start, start + 2);
  const hint = HINTS.find(([characters]) => characters.includes(character));
  throw errorAt(text, { start, end: start + 1 }, `unexpected ${JSON.stringify(character)}.`, hint?.[1] ?? "Remove it.");
}

/** The words of an expression. The last has the type "end". */
export function tokenize(text: string): Token[] {
  const tokens: Token[] = [];
  for (let position = 0; position < text.length; ) {
    const { type, ...token } = tokenAt(text, position);
    if (type !== "space") tokens.push({ type, ...token });
    position = token.end;
  }
  return [...tokens, { type: "end", text: "", start: text.length, end: text.length }];
}
