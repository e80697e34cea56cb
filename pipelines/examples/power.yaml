# The power spectrum of a Gadget snapshot. For your own:
#   modeflow run power.yaml --set snapshot=snapdir_010/snapshot_010 --set grid=512
params:
  snapshot: "${here}/../../data/sample_snapshot"
  unit: kpc/h
  grid: 32
pipeline:
  - readCatalog: { path: "${snapshot}", unit: "${unit}", velocities: false }
  - massAssignment: { grid: "${grid}", scheme: pcs, interlace: true }
  - fft
  - windowCorrection
  - binning
  - write: "out/power_${grid}.parquet"
