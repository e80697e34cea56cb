import type { Figure } from "../../numerics/plot/figure.js";
import { frameFigure, lendCuts } from "../../numerics/plot/frame-figure.js";
import { isParallel, together } from "../../numerics/ranks/collectives.js";
import { askOthers } from "../../numerics/ranks/leader.js";
import { Frame } from "../../schemas/frame.js";
import { Destination } from "../output/files/destination.js";
import { PathTemplate } from "../output/files/path-template.js";
import type { Scope } from "../stream/scope.js";
import type { Ending, Step } from "../stream/slow-step.js";
import { encodeFigure } from "./pictures.js";
import type { PlotOptions } from "./plot-options.js";

/** Which frame rank 0 is cutting: the latest, or the one before. */
export interface CutRequest {
  readonly earlier: boolean;
}

const LABEL = "a picture";

/** The part of the other ranks, while rank 0 cuts a frame. */
export const helpCut = (frame: Frame, options: PlotOptions): Promise<void> =>
  together(LABEL, () => lendCuts(frame, options));

/** Draws, for each path, the last frame that belongs to it. */
export class FramePictures implements Step<Frame> {
  readonly #template: PathTemplate;
  readonly #drawn = new Set<string>();
  #pending: { readonly destination: Destination; readonly subject: Frame | Figure } | undefined;

  constructor(
    private readonly options: PlotOptions,
    private readonly scope: Scope<Frame>,
  ) {
    this.#template = new PathTemplate(options.path, scope.run);
  }

  #cut(frame: Frame, earlier: boolean): Promise<Figure> {
    if (isParallel()) askOthers<CutRequest>({ earlier });
    return together(LABEL, () => frameFigure(frame, this.options));
  }

  async next(frame: Frame): Promise<void> {
    const { options, scope } = this;
    const [{ path }] = this.#template.split(frame);
    if (path !== this.#pending?.destination.path) await this.#publish(true);
    // A simulation's frames are many, so only the first is cut at once, to check the options. A mesh is not kept.
    const subject = this.#pending && frame.model ? frame : await this.#cut(frame, false);
    if (this.#pending || this.#drawn.has(path)) {
      const missing = ["{iteration}", "{source}"].filter((key) => !options.path.includes(key)).join(" or ");
      const remedy = missing && ` For a picture of each, put ${missing} into the path.`;
      const text = `plot: ${options.path} shows only the last of its frames.${remedy}`;
      // The end of a simulation is what one expects to see.
      if (frame.clock && !this.#drawn.has(path)) scope.run.note(text);
      else scope.run.warn(text);
    }
    this.#pending = {
      destination: this.#pending?.destination ?? new Destination(path, scope),
      subject,
    };
    if (options.path.includes("{iteration}")) await this.#publish();
    await scope.emit(frame);
  }

  async #publish(earlier = false): Promise<void> {
    if (!this.#pending) return;
    const { destination, subject } = this.#pending;
    const { path } = destination;
    this.#pending = undefined;
    try {
      const figure = subject instanceof Frame ? await this.#cut(subject, earlier) : subject;
      const bytes = await encodeFigure(figure, path, (text) => this.scope.run.warn(`${this.options.path}: ${text}`));
      await destination.ready;
      await destination.prepare((write) => write(bytes));
      await destination.publish();
      this.#drawn.add(path);
    } finally {
      await destination.release();
    }
  }

  async close({ how }: Ending): Promise<void> {
    await (how === "failed" ? this.#pending?.destination.release() : this.#publish());
  }
}
