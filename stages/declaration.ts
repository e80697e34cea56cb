import { isObservable, type Observable, type OperatorFunction, tap } from "rxjs";
import type * as z from "zod";
import { inStage, UsageError } from "../schemas/errors.js";
import { Frame } from "../schemas/frame.js";
import { KIND_NAMES, type Kind, kindOf, type Values } from "../schemas/kinds.js";
import type { StepRecord } from "../schemas/provenance.js";
import { describeValue, listOf } from "../schemas/wording.js";
import type { Prospects } from "./forecast.js";
import { checkOptions } from "./options.js";
import { announced } from "./stream/context.js";

/** What can be known before a run about the values at one point of a pipeline. */
export interface Forecast extends Prospects {
  /** Bytes that the stages up to here hold at their peak. */
  readonly memory: number;
  /** Whether the frames have had `windowCorrection`. */
  readonly corrected?: boolean;
}

/**
 * All that is known of a stage. The TypeScript function's checks, the pipeline-file loader, `modeflow stages`, the
 * JSON Schema and the reference page are made from this alone.
 */
export interface Declaration<Schema extends z.ZodObject = z.ZodObject> {
  readonly name: string;
  readonly summary: string;
  /** A strict object. Every option has a `describe` text. */
  readonly options: Schema;
  /** The option that a bare string stands for. */
  readonly shorthand?: string;
  /** Empty for a source. */
  readonly takes: readonly Kind[];
  readonly gives: Kind | "same";
  /** Of a source: the stage that its name stands for when a pipeline file puts it after another step. */
  readonly following?: AnyStage;
  /** Throws if the options do not suit a kind that the stage passes on. A pipeline file is checked with it before the run. */
  checkKind?(options: z.output<Schema>, kind: Kind): void;
  /** The forecast after this stage, if it differs. Throws a ModeflowError for a run that is bound to fail. */
  forecast?(options: z.output<Schema>, before: Forecast): Forecast;
  /** The files that it will read, so that no step is let overwrite one. */
  reads?(options: z.output<Schema>): Promise<readonly string[]>;
}

/** Any stage's function, as the pipeline-file loader sees it. */
export interface AnyStage {
  (options: never): Observable<unknown> | OperatorFunction<never, unknown>;
  /** @internal */
  readonly declaration: Declaration;
}

type Arguments<Schema extends z.ZodObject, Bare> =
  Record<never, never> extends z.input<Schema> ? [options?: z.input<Schema> | Bare] : [options: z.input<Schema> | Bare];

/** A stage's function. It throws a UsageError at once for wrong options. */
export interface Stage<Schema extends z.ZodObject, Bare, Result> {
  (...options: Arguments<Schema, Bare>): Result;
  /** @internal */
  readonly declaration: Declaration;
}

type BareValue<Shorthand> = Shorthand extends string ? string : never;

/** The options as an object, whether they were left out or given as a bare string. */
function expandOptions({ shorthand }: Declaration, options: unknown): unknown {
  return typeof options === "string" && shorthand !== undefined ? { [shorthand]: options } : (options ?? {});
}

const records = new WeakMap<object, StepRecord>();

/** The step that an operator is, as a pipeline file would give it. */
export const recordOf = (operator: object): StepRecord => records.get(operator) ?? { use: "an operator of your own" };

function declare<Schema extends z.ZodObject, Bare, Result>(
  declaration: Declaration<Schema>,
  create: (options: z.output<Schema>, step: StepRecord) => Result,
): Stage<Schema, Bare, Result> {
  const stage = (options?: unknown, stray?: unknown) => {
    try {
      // A number is the index that `map` and `concatMap` pass on.
      if (stray !== undefined && typeof stray !== "number") {
        const example = declaration.shorthand
          ? `, such as ${declaration.name}({ ${declaration.shorthand}: …, … })`
          : "";
        throw new UsageError("it was given two arguments.", `Put all its options in one object${example}.`);
      }
      if (isObservable(options)) {
        throw new UsageError("it was given a stream, not options.", `Call it: pipe(${declaration.name}()).`);
      }
      const checked = checkOptions(declaration.options, expandOptions(declaration, options));
      if ("problems" in checked) throw new UsageError(checked.problems[0].problem, checked.problems[0].remedy);
      const step = { [declaration.name]: checked.values };
      const made = create(checked.values, step);
      records.set(Object(made), step);
      return made;
    } catch (error) {
      throw inStage(declaration.name, error);
    }
  };
  return Object.assign(stage, { declaration });
}

/** Declares a stage that starts a pipeline. `step` is its record, for the provenance of what it makes. */
export function defineSource<
  Schema extends z.ZodObject,
  Gives extends Kind,
  Shorthand extends string | undefined = undefined,
>(
  declaration: Omit<Declaration<Schema>, "takes"> & { readonly gives: Gives; readonly shorthand?: Shorthand },
  create: (options: z.output<Schema>, step: StepRecord) => Observable<Values[Gives]>,
): Stage<Schema, BareValue<Shorthand>, Observable<Values[Gives]>> {
  return declare({ ...declaration, takes: [] }, (options, step) => announced(step, create(options, step)));
}

function refuseOtherKinds({ name, takes }: Declaration, value: unknown): void {
  const kind = kindOf(value);
  if (kind !== undefined && takes.includes(kind)) return;
  const wanted = listOf(takes.map((taken) => KIND_NAMES[taken]));
  const found = kind === undefined ? describeValue(value) : KIND_NAMES[kind];
  throw inStage(
    name,
    new UsageError(`it takes ${wanted}, but was given ${found}.`, `Put it after a stage that gives ${wanted}.`),
  );
}

/** Declares a stage that takes values. Its operator sees only the kinds that it takes. */
export function defineStage<
  Schema extends z.ZodObject,
  Takes extends Kind,
  Out,
  Shorthand extends string | undefined = undefined,
>(
  declaration: Declaration<Schema> & { readonly takes: readonly Takes[]; readonly shorthand?: Shorthand },
  create: (options: z.output<Schema>, step: StepRecord) => OperatorFunction<Values[Takes], Out>,
): Stage<Schema, BareValue<Shorthand>, OperatorFunction<Values[Takes], Out>> {
  return declare(declaration, (options, step): OperatorFunction<Values[Takes], Out> => {
    const operator = create(options, step);
    const receive = (value: unknown) => {
      refuseOtherKinds(declaration, value);
      if (value instanceof Frame) value.watcher?.(declaration.name);
    };
    return (source) => operator(announced(step, source).pipe(tap<Values[Takes]>(receive)));
  });
}
