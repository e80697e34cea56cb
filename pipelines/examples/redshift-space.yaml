# Multipoles in redshift space. On large scales p2/p0 scatters about Kaiser's (4f/3 + 4f²/7) / (1 + 2f/3 + f²/5),
# which is 0.585 for f = 0.5.
params: { n: 64, f: 0.5, axis: z }
pipeline:
  - mockCatalog: { kind: zeldovich, count: "${n}**3", box: 4000, growthRate: "${f}" }
  - redshiftSpace: { axis: "${axis}" }
  - massAssignment: { grid: "${n}" }
  - fft
  - windowCorrection
  - binning: { multipoles: [0, 2, 4], axis: "${axis}", width: 2, first: 1.5 }
  - write: out/multipoles.csv
