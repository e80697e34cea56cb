# Rayleigh-Bénard convection between free-slip walls, from the Lorenz modes to steady rolls with Nu = 4.24.
params: { n: 32, r: 10, prandtl: 6.8, until: 1 }
pipeline:
  - flow:
      model: convection
      grid: ["${n}", "${n}"]
      prandtl: "${prandtl}"
      r: "${r}"
      lorenz: { w: 0.1, theta1: 0.15, theta2: 0.3 }
  - timeAdvance: { dt: 1e-4, until: "${until}" }
  - every: { time: 0.01 }
  - branch:
      - [globals, { write: out/convection/globals.csv }]
      - [{ probe: { modes: [[1, 1], [2, 0]] } }, { write: out/convection/modes.csv }]
