# Two- and three-point statistics of one mock. The Zel'dovich displacement makes the density skewed: its reduced
# bispectrum is positive, and largest for flat triangles.
params: { n: 64 }
pipeline:
  - mockCatalog: { kind: zeldovich, count: "${n}**3", box: 1000 }
  - redshiftSpace
  - massAssignment: { grid: "${n}" }
  - windowCorrection
  - branch:
      - [{ binning: { logBins: 10, wedges: 3, errors: true } }, { write: out/wedges.csv }, { plot: out/wedges.png }]
      - [{ correlation: { multipoles: [0, 2] } }, { write: out/correlation.csv }, { plot: out/correlation.png }]
      - [{ bispectrum: { width: 2, first: 2 } }, { write: out/bispectrum.csv }, { plot: out/bispectrum.png }]
