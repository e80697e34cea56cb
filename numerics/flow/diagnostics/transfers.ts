// Energy transfers between shells (Verma 2007, chapter 9). From the part of a field g in one shell to the part of a field
// f in another, with the whole carrier c, the transfer is s ⟨f · (c·∇) g⟩. Every channel is a sum of those of u, b and θ.
import type { Work } from "../../threads/job.js";
import { slotOf } from "../engine/layout.js";
import { type Workspace, withWorkspace } from "../engine/workspace.js";
import { advection } from "../equations.js";
import type { Flow } from "../flow-field.js";
import type { FieldName, FlowModel } from "../model.js";
import type { Space } from "../space.js";
import { valuesOf } from "./budgets.js";
import { dot, partWeights, type Shells, sumByShell } from "./mode-sums.js";
import { vectorTotals } from "./vector-totals.js";

/** The largest |K·v̂| that is round-off, over the rms gradient. */
const SOLENOIDAL = 1e-12;

/** A field as a sum of the model's own. */
type Blend = Readonly<Partial<Record<FieldName, number>>>;

const BLENDS = {
  u: { u: 1 },
  b: { b: 1 },
  theta: { theta: 1 },
  "z+": { u: 1, b: 1 },
  "z-": { u: 1, b: -1 },
} satisfies Record<string, Blend>;
type BlendName = keyof typeof BLENDS;

interface Channel {
  readonly giver: BlendName;
  readonly receiver: BlendName;
  readonly carrier: BlendName;
  readonly sign: number;
}

const CHANNELS: readonly Channel[] = [
  { giver: "u", receiver: "u", carrier: "u", sign: -1 },
  { giver: "b", receiver: "b", carrier: "u", sign: -1 },
  { giver: "u", receiver: "b", carrier: "b", sign: 1 },
  { giver: "b", receiver: "u", carrier: "b", sign: 1 },
  { giver: "theta", receiver: "theta", carrier: "u", sign: -1 },
  { giver: "z+", receiver: "z+", carrier: "z-", sign: -1 },
  { giver: "z-", receiver: "z-", carrier: "z+", sign: -1 },
];

/** Entry giver · shells + receiver, of the products of the real parts and of the imaginary parts. */
export type Matrices = readonly [real: Float64Array, imaginary: Float64Array];

export interface Transfers extends Pick<Channel, "giver" | "receiver"> {
  readonly matrices: Matrices;
}

/** All entries, or only their sums across spheres, with the two parts added. */
export type Wanted = "matrices" | "fluxes";

const partsOf = (name: BlendName) => Object.entries(BLENDS[name]) as [FieldName, number][];

function fillShell(workspace: Workspace, slot: number, values: Float64Array, shells: Int32Array, shell: number): void {
  for (const [part, view] of workspace.viewsOf(slot).entries()) {
    const offset = part * workspace.partLength;
    for (let i = 0; i < view.length; i++) view[i] = shells[(offset + i) >> 1] === shell ? values[offset + i] : 0;
  }
}

/** ⟨f · (c·∇) g⟩ for one carrier and one giver, and each receiver f of the giver's kind. A whole giver counts as shell 0. */
function* advect(
  flow: Flow,
  carrier: FieldName,
  giver: FieldName,
  shells: Required<Shells>,
  isWhole: boolean,
  workspace: Workspace,
): Work<Map<FieldName, Matrices>> {
  const { model, fields } = flow;
  const { space, parameters } = model;
  const { layout } = workspace;
  const receivers =
    giver === "theta" ? [giver] : (["u", "b"] as const).filter((name) => model.evolvingOf(name).length > 0);
  const size = shells.count ** 2;
  const found = new Map(
    receivers.map((name): [FieldName, Matrices] => [name, [new Float64Array(size), new Float64Array(size)]]),
  );
  const carriers = model.componentsOf(carrier).map(({ index, odd }, axis) => {
    const slot = slotOf(layout, "stage", axis);
    workspace.upload(slot, fields[index].values);
    if (carrier === "b" && space.indexOf(0, 0, 0) === 0)
      workspace.viewsOf(slot)[0][0] += parameters.meanField?.[axis] ?? 0;
    return { slot, odd };
  });
  const [given, result] = [0, 1].map((index) => slotOf(layout, "sum", index));

  for (const [axis, component] of model.componentsOf(giver).entries()) {
    const program = workspace.prepare({
      inputs: [...carriers, { slot: given, odd: component.odd }],
      nonlinearity: advection(model, component),
      linear: [],
      vectors: [],
      updates: [{ to: result, target: 0 }],
    });
    for (let shell = 0; shell < (isWhole ? 1 : shells.count); shell++) {
      if (isWhole) workspace.upload(given, fields[component.index].values);
      else fillShell(workspace, given, fields[component.index].values, shells.of, shell);
      yield* workspace.run(program);
      const advected = workspace.download(result);
      for (const [name, matrices] of found) {
        const { values } = fields[model.componentsOf(name)[axis].index];
        for (const [part, matrix] of matrices.entries()) {
          const weights = partWeights(component.odd, part === 0 ? "re" : "im");
          const [sums] = sumByShell(space, shells, dot([values], [advected], 1, weights));
          for (const [receiver, sum] of sums.entries()) matrix[shell * shells.count + receiver] += sum;
        }
      }
    }
  }
  return found;
}

const channelsOf = (model: FlowModel): Channel[] =>
  CHANNELS.filter(({ giver, receiver }) =>
    [...partsOf(giver), ...partsOf(receiver)].every(([name]) => model.evolvingOf(name).length > 0),
  );

/** Whether ⟨g · (c·∇) g⟩ = 0 for any part g of a field. That needs exact products, and carriers without divergence. */
function conservesEnergy(flow: Flow): boolean {
  const { space } = flow.model;
  const isSolenoidal = (components: readonly Float64Array[]) => {
    const { divergence, gradients } = vectorTotals(space, components);
    return divergence <= SOLENOIDAL * Math.sqrt(gradients);
  };
  const carriers = [valuesOf(flow, "u"), valuesOf(flow, "b")].filter(({ length }) => length > 0);
  return space.request.dealias === "two-thirds" && carriers.every(isSolenoidal);
}

/**
 * Every channel that the model has. If only `fluxes` are wanted, a field that gives to itself may do so as a whole, from
 * shell 0: what lies outside a sphere gives itself nothing, so the flux through it is all that the outside receives.
 */
export function measureTransfers(
  flow: Flow,
  shells: Required<Shells>,
  wanted: Wanted,
  threads: number,
): Work<Transfers[]> {
  const channels = channelsOf(flow.model);
  const mayMerge = wanted === "fluxes" && conservesEnergy(flow);
  const merges = ({ giver, receiver }: Channel) => mayMerge && giver === receiver;
  const isWhole = (c: FieldName, g: FieldName) =>
    channels.every((channel) => merges(channel) || !(c in BLENDS[channel.carrier] && g in BLENDS[channel.giver]));
  return withWorkspace(flow.model, threads, function* (workspace) {
    const known = new Map<string, Map<FieldName, Matrices>>();
    const transfers: Transfers[] = [];
    for (const channel of channels) {
      const { giver, receiver, carrier, sign } = channel;
      const matrices: Matrices = [new Float64Array(shells.count ** 2), new Float64Array(shells.count ** 2)];
      const entries = merges(channel) ? shells.count : shells.count ** 2;
      for (const [c, ofCarrier] of partsOf(carrier)) {
        for (const [g, ofGiver] of partsOf(giver)) {
          const found = known.get(`${c} ${g}`) ?? (yield* advect(flow, c, g, shells, isWhole(c, g), workspace));
          known.set(`${c} ${g}`, found);
          for (const [f, ofReceiver] of partsOf(receiver)) {
            for (const [part, matrix] of found.get(f)?.entries() ?? []) {
              for (const [i, value] of matrix.entries())
                matrices[part][i % entries] += sign * ofCarrier * ofGiver * ofReceiver * value;
            }
          }
        }
      }
      transfers.push({ giver, receiver, matrices });
    }
    return transfers;
  });
}

/**
 * The report's radii (section 9.2), in units of the smallest fundamental: 2, 4, 8, then equal ratios up to R/2, and R,
 * where R is the radius of the largest sphere inside the grid. `count` of them; by default, two to an octave.
 */
export function logarithmicRadii(space: Space, count?: number): number[] {
  const unit = space.smallestFundamental;
  const reaches = space.axes
    .filter((axis) => space.grid[axis] > 1)
    .map((axis) => space.grid[axis] * space.fundamentals[axis] * (axis === 0 && space.walls ? 1 : 1 / 2));
  const largest = Number((reaches.length > 0 ? Math.min(...reaches) / unit : 1).toPrecision(12));
  const octaves = Math.log2(largest / 16);
  const steps = octaves > 0 ? (count ?? 4 + Math.ceil(2 * octaves)) - 4 : 0;
  const middle = Array.from({ length: steps }, (_, i) => 8 * 2 ** ((octaves * (i + 1)) / steps));
  return [...[2, 4, 8].filter((radius) => radius < largest), ...middle, largest].map((radius) => radius * unit);
}
