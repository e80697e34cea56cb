# Isotropic turbulence, fed at a constant rate at the largest scales. Once it is steady, the flux through the spheres
# beyond the band and the dissipation both approach that rate. The viscosity keeps kmax·η near 1.4 at any n.
params: { n: 64, rate: 0.1, until: 20 }
pipeline:
  - flow:
      grid: "${n}"
      viscosity: "${rate}**(1/3) * (4.2/${n})**(4/3)"
      random: { u: { spectrum: "k**4 * exp(-k**2/2)", energy: 0.5 } }
  - timeAdvance:
      cfl: 0.8
      until: "${until}"
      landOn: 0.5
      terms: [nonlinearTerm, { forcing: { rate: "${rate}", band: [1, 2] } }]
  - branch:
      - [globals, { write: out/forced-turbulence/globals.parquet }]
      - [{ every: { time: 0.5 } }, spectrum, { write: out/forced-turbulence/spectrum.parquet }]
      - [{ every: { time: 0.5 } }, flux, { write: out/forced-turbulence/flux.parquet }]
