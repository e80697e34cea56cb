# The Orszag-Tang vortex: 2-D MHD that forms current sheets, and hands kinetic energy to the magnetic field.
params: { n: 256, until: 3 }
pipeline:
  - flow: { model: mhd, grid: ["${n}", "${n}"], viscosity: "1.28/${n}", resistivity: "1.28/${n}", preset: orszag-tang }
  - timeAdvance: { cfl: 0.8, until: "${until}", landOn: 0.5 }
  - branch:
      - [globals, { write: out/orszag-tang/globals.parquet }]
      - [{ every: { time: 0.5 } }, flux, { write: out/orszag-tang/flux.parquet }]
      - [{ every: { time: 0.5 } }, { write: { path: out/orszag-tang/fields.arrow, form: grid } }]
