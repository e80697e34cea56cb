# The Taylor-Green vortex. At Re = 1600 it needs n = 256 to be resolved; n = 64 takes about a minute.
params: { n: 64, re: 1600, until: 12 }
pipeline:
  - flow: { model: fluid, grid: "${n}", viscosity: "1/${re}", preset: taylor-green }
  - timeAdvance: { scheme: rk4, dt: "1.28/${n}", until: "${until}" }
  - branch:
      - [globals, { write: out/taylor-green/globals.parquet }]
      - [{ every: { time: 1 } }, spectrum, { write: out/taylor-green/spectrum.parquet }]
      - [{ checkpoint: { path: out/taylor-green/checkpoints, every: { time: 2 }, keep: 2 } }]
