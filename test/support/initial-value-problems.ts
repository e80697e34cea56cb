import { problem } from "../../index.js";
import { chebyshev, fourier } from "./problems.js";

export const ivp = (options) => problem({ type: "ivp", variables: ["u"], ...options });

/** Implicit, nonlinear and time-dependent terms, whose solution is 1 + sin(x − t)/2. */
export const WAVE = {
  bases: [fourier("x", 6, undefined, 1.5)],
  substitutions: { exact: "1 + sin(x - t)/2" },
  equations: ["dt(u) - 3*dx(dx(u)) = -u*dx(u) + exact*dx(exact) - cos(x - t)/2 + 1.5*sin(x - t)"],
  initial: { u: "exact" },
};

/** Heat between walls whose values change: the solution is cos(z + t). */
export const DRIVEN_WALLS = {
  bases: [chebyshev("z", 16, [0, 1])],
  equations: ["dt(u) - dz(dz(u)) = cos(z + t) - sin(z + t)", "left(u) = cos(t)", "right(dz(u)) = -sin(1 + t)"],
  initial: { u: "cos(z + t)" },
};

/** Every scheme gives u = 1 + 10 t exactly, and w stays as it is. */
export const SPEEDING = {
  bases: [fourier("x", 8, [0, 3], 1.5), chebyshev("z", 8, [1, 3], 1.5)],
  variables: ["u", "w"],
  equations: ["dt(u) = 10", "dt(w) = 0"],
  initial: { u: 1, w: "-z/10" },
};
