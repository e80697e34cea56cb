# What interlacing is for: one catalog, made once and measured in three ways.
# Compare p0 in the three files near the Nyquist frequency. Direct summation is exact.
params: { grid: 16 }
pipeline:
  - mockCatalog: { kind: poisson, count: 2000 }
  - branch:
      - - massAssignment: { grid: "${grid}", scheme: direct }
        - binning
        - write: out/direct.csv
      - - massAssignment: { grid: "${grid}", interlace: true }
        - fft
        - windowCorrection
        - binning
        - write: out/interlaced.csv
      - - massAssignment: { grid: "${grid}", interlace: false }
        - fft
        - windowCorrection
        - binning
        - write: out/plain.csv
