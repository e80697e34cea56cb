import type { Table } from "apache-arrow";
import type { MonoTypeOperatorFunction } from "rxjs";
import { refuseChoices } from "../../numerics/plot/panels.js";
import { isLeader } from "../../numerics/ranks/world.js";
import { UsageError } from "../../schemas/errors.js";
import { Frame } from "../../schemas/frame.js";
import type { Kind } from "../../schemas/kinds.js";
import type { StepRecord } from "../../schemas/provenance.js";
import { didYouMean, listOf } from "../../schemas/wording.js";
import { defineStage, type Forecast } from "../declaration.js";
import { ledSink } from "../output/sinks/led-sink.js";
import { RememberingSink } from "../output/sinks/remembering-sink.js";
import { Sink } from "../output/sinks/sink.js";
import type { Scope } from "../stream/scope.js";
import { type Ending, type Step, slowStep } from "../stream/slow-step.js";
import type { CutRequest } from "./frame-pictures.js";
import { PlotOptions } from "./plot-options.js";

type Drawn = Table | Frame;

function checkKind(options: PlotOptions, kind: Kind): void {
  if (kind === "table") refuseChoices(options, ["fields", "slice"], "tables");
}

function forecast({ fields }: PlotOptions, before: Forecast): Forecast {
  const { fieldNames } = before;
  const missing = fieldNames && fields?.find((name) => !fieldNames.includes(name));
  if (!missing) return before;
  throw new UsageError(
    `the frames have no field "${missing}".`,
    `${didYouMean(missing, fieldNames)}They have ${listOf(fieldNames, "and")}.`,
  );
}

/** Tables go to a sink like that of `write`, which checkpoints must know from the start. Frames need none. */
class Plotter implements Step<Drawn> {
  readonly #sink: Sink;
  #frames: Step<Frame> | undefined;

  constructor(
    private readonly options: PlotOptions,
    step: StepRecord,
    private readonly scope: Scope<Drawn>,
  ) {
    const { path } = options;
    this.#sink = new Sink(
      {
        path,
        step,
        checkKind: (kind) => checkKind(options, kind),
        format: async (...start) => (await import("./pictures.js")).pictureFormat(path, options)(...start),
      },
      scope,
    );
  }

  async next(value: Drawn): Promise<void> {
    const isFrame = value instanceof Frame;
    if (isFrame ? this.#sink.started : this.#frames) {
      throw new UsageError("it is given both tables and frames.", "Draw them in different files.");
    }
    if (!isFrame) {
      if (!this.#sink.started) (await import("./pictures.js")).checkTable(value, this.options);
      return this.#sink.next(value);
    }
    if (!this.#frames) {
      this.#frames = new (await import("./frame-pictures.js")).FramePictures(this.options, this.scope);
      // As after a failure, it gives up its path without a word.
      await this.#sink.close({ how: "failed", error: undefined });
    }
    await this.#frames.next(value);
  }

  async close(ending: Ending): Promise<void> {
    await (this.#frames ?? this.#sink).close?.(ending);
  }
}

function open(options: PlotOptions, step: StepRecord, scope: Scope<Drawn>): Step<Drawn> {
  // The other ranks keep the frames that rank 0 may yet draw: those of a model.
  let [latest, earlier]: (Frame | undefined)[] = [];
  const sink = ledSink(
    options.path,
    scope,
    (own) => new RememberingSink(options.path, own, (inner) => new Plotter(options, step, inner)),
    async (request: CutRequest, value: Drawn | undefined = latest) =>
      (await import("./frame-pictures.js")).helpCut((request.earlier ? earlier : value) as Frame, options),
  );
  if (isLeader()) return sink;
  return {
    ...sink,
    async next(value) {
      [earlier, latest] = [latest, value instanceof Frame && value.model ? value : undefined];
      await sink.next(value);
      earlier = undefined;
    },
  };
}

const stage = defineStage(
  {
    name: "plot",
    summary: "Draws all tables, or the last frame, as SVG or PNG, and passes each on.",
    options: PlotOptions,
    shorthand: "path",
    takes: ["table", "frame"],
    gives: "same",
    checkKind,
    forecast,
  },
  (options, step) => slowStep<Drawn, Drawn>("plot", (scope) => open(options, step, scope)),
);

/**
 * Draws the rows of all tables in the figure that suits their columns, or the fields of the last frame, and passes each
 * value on. `{iteration}` or `{source}` in the path gives one picture for each.
 *
 * @remarks Rows grow in a journal, as those of `write` do, so the picture of a resumed run shows the whole run.
 * @example spectra.pipe(plot("spectra.svg"))
 * @example frames.pipe(plot({ path: "movie/{iteration}.png", fields: "ux", slice: { z: 1 }, colorRange: [-1, 1] }))
 */
export const plot = stage as (<T extends Drawn>(...options: Parameters<typeof stage>) => MonoTypeOperatorFunction<T>) &
  Pick<typeof stage, keyof typeof stage>;
