// What an option accepts, read from the JSON Schema of its declaration.
import * as z from "zod";
import { listOf } from "../schemas/wording.js";
import { CHAIN_FORMAT } from "../stages/options.js";

export type JsonSchema = z.core.JSONSchema.JSONSchema;

export const toJsonSchema = (schema: z.ZodType): JsonSchema =>
  z.toJSONSchema(schema, { io: "input", target: "draft-7", unrepresentable: "any" });

/** The members of a union, or the one type. None if anything goes. */
export function alternativesOf(schema: JsonSchema | boolean | undefined): JsonSchema[] {
  if (typeof schema !== "object") return [];
  const { type } = schema;
  const members =
    schema.anyOf ?? schema.oneOf ?? (Array.isArray(type) ? type.map((one) => ({ type: one })) : undefined);
  if (members) return members.flatMap(alternativesOf);
  return type === undefined ? [] : [schema];
}

export const isNumeric = ({ type }: JsonSchema): boolean => type === "number" || type === "integer";

/** The values that a schema lists, if it is a choice. */
export const choicesOf = (schema: JsonSchema): readonly unknown[] | undefined =>
  schema.enum ?? (schema.const === undefined ? undefined : [schema.const]);

export const itemTypes = (types: readonly JsonSchema[], index: number): JsonSchema[] =>
  types.flatMap(({ items }) => alternativesOf(Array.isArray(items) ? items[index] : items));

export const propertyTypes = (types: readonly JsonSchema[], key: string): JsonSchema[] =>
  types.flatMap(({ properties = {}, additionalProperties }) =>
    alternativesOf(Object.hasOwn(properties, key) ? properties[key] : additionalProperties),
  );

const TYPE_WORDS: Readonly<Record<string, string>> = {
  integer: "whole number",
  number: "number",
  string: "text",
  boolean: "true or false",
  object: "named values",
};

/** What a value may be, in words, such as "number or [number, number, number]". */
function describeType(schema: JsonSchema | boolean | undefined): string {
  const words = alternativesOf(schema).flatMap((type) => {
    const { items } = type;
    if (type.format === CHAIN_FORMAT) return "[step, ...]";
    if (type.type !== "array") return choicesOf(type)?.map(String) ?? TYPE_WORDS[String(type.type)] ?? "anything";
    return Array.isArray(items) ? `[${items.map(describeType).join(", ")}]` : `[${describeType(items)}, ...]`;
  });
  return listOf(words) || "anything";
}

export interface OptionEntry {
  readonly name: string;
  readonly description: string;
  /** In words. */
  readonly type: string;
  readonly types: readonly JsonSchema[];
  readonly required: boolean;
  /** The default, as a pipeline file would give it. */
  readonly fallback?: string;
}

export function describeOptions(options: z.ZodObject): OptionEntry[] {
  const { properties = {} } = toJsonSchema(options);
  return Object.entries<z.ZodType>(options.shape).map(([name, option]) => {
    // The JSON Schema of an input leaves out the default of an option that is transformed.
    const { success, data } = option.safeParse(undefined);
    return {
      name,
      description: option.description ?? "",
      type: describeType(properties[name]),
      types: alternativesOf(properties[name]),
      required: !success,
      fallback: typeof data === "string" ? data : JSON.stringify(data)?.replaceAll(",", ", "),
    };
  });
}
