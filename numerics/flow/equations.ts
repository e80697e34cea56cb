// A model's right-hand side as data: which products to form on the grid, and how their modes and the fields' own add up
// to each tendency. Inputs and targets are numbered as the model's components are.
import type { Component, FlowModel } from "./model.js";

/** Σ sign · input a · input b. The first sign is +1. */
export interface Product {
  readonly terms: readonly (readonly [a: number, b: number, sign: 1 | -1])[];
  readonly odd: boolean;
}

/** The derivative along a storage axis, nothing, or division by K². */
export type Operator = number | "plain" | "inverse-laplacian";

export interface Term {
  readonly target: number;
  readonly source: number;
  readonly operator: Operator;
  readonly factor: number;
}

export interface Nonlinearity {
  readonly products: readonly Product[];
  /** Their sources are products. */
  readonly terms: readonly Term[];
}

export const NO_PRODUCTS: Nonlinearity = { products: [], terms: [] };

type Factors = readonly [a: Component | undefined, b: Component | undefined, sign: 1 | -1];

class Builder implements Nonlinearity {
  readonly products: Product[] = [];
  readonly terms: Term[] = [];

  constructor(private readonly axes: readonly number[]) {}

  /** Adds a product, without the factors that the model lacks, and sign · ∂(product)/∂(axis) to each target. */
  add(factors: readonly Factors[], uses: readonly (readonly [target: number, axis: number, sign: number])[]): void {
    const present = factors.flatMap(([a, b, sign]) => (a && b ? [{ a, b, sign }] : []));
    const [{ a, b }] = present;
    const source = this.products.length;
    this.products.push({ terms: present.map((term) => [term.a.index, term.b.index, term.sign]), odd: a.odd !== b.odd });
    for (const [target, axis, factor] of uses) this.terms.push({ target, source, operator: this.axes[axis], factor });
  }
}

/**
 * The nonlinear terms, in divergence form. Unless `withPressure`, the last diagonal entry of uu − bb is taken from the
 * others, which saves a transform and changes only a gradient (Basdevant 1983).
 */
export function nonlinearity(model: FlowModel, withPressure = false): Nonlinearity {
  const [u, b, [theta]] = [model.evolvingOf("u"), model.evolvingOf("b"), model.evolvingOf("theta")];
  const built = new Builder(model.space.axes);
  const last = u.length - 1;
  const stress = (i: number, j: number, sign: 1 | -1): Factors[] => [
    [u[i], u[j], sign],
    [b[i], b[j], sign === 1 ? -1 : 1],
  ];
  for (const i of u.keys()) {
    if (withPressure) built.add(stress(i, i, 1), [[u[i].index, i, -1]]);
    else if (i < last) built.add([...stress(i, i, 1), ...stress(last, last, -1)], [[u[i].index, i, -1]]);
    for (let j = i + 1; j <= last; j++) {
      built.add(stress(i, j, 1), [
        [u[i].index, j, -1],
        [u[j].index, i, -1],
      ]);
      if (b.length === 0 || withPressure) continue;
      // ∂bᵢ/∂t = ∂ⱼ(uᵢbⱼ − uⱼbᵢ).
      built.add(
        [
          [u[i], b[j], 1],
          [u[j], b[i], -1],
        ],
        [
          [b[i].index, j, 1],
          [b[j].index, i, -1],
        ],
      );
    }
    if (theta && !withPressure) built.add([[u[i], theta, 1]], [[theta.index, i, -1]]);
  }
  return { products: built.products, terms: built.terms };
}

/** ∇·(c g) as target 0, for inputs that are a carrier's components and then one component of a giver. */
export function advection(model: FlowModel, giver: Component): Nonlinearity {
  const carrier = model.componentsOf("u");
  const built = new Builder(model.space.axes);
  for (const [axis, component] of carrier.entries()) {
    built.add([[component, { ...giver, index: carrier.length }, 1]], [[0, axis, 1]]);
  }
  return { products: built.products, terms: built.terms };
}

/** The linear terms besides diffusion. Their sources are components. */
export function couplings(model: FlowModel): Term[] {
  const [u, b, [theta]] = [model.evolvingOf("u"), model.evolvingOf("b"), model.evolvingOf("theta")];
  const { buoyancy, gradient } = model.coefficients;
  const term = (target: Component, source: Component, operator: Operator, factor: number): Term[] =>
    factor === 0 ? [] : [{ target: target.index, source: source.index, operator, factor }];
  const convective = theta
    ? [...term(u[0], theta, "plain", buoyancy), ...term(theta, u[0], "plain", gradient)]
    : term(u[0], u[0], "inverse-laplacian", buoyancy);
  const alfven = (model.parameters.meanField ?? []).flatMap((strength, axis) =>
    b.flatMap((_, i) => [
      ...term(u[i], b[i], model.space.axes[axis], strength),
      ...term(b[i], u[i], model.space.axes[axis], strength),
    ]),
  );
  return [...convective, ...alfven];
}

/** The components of each field that is kept free of divergence. */
export const solenoidal = (model: FlowModel): number[][] =>
  model.groups.filter(({ name }) => name !== "theta").map(({ components }) => components.map(({ index }) => index));
