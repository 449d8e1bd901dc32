model:
  name: lorenz96
  size: 8
  forcing: 8.0
  dt: 0.05
  time_step: 1h
cycles:
  count: 8
  burn_in: 1
  interval: 1h
checkpoint:
  cycles: 2
ensemble:
  file: /study/from_files/prior.nc
  members: 3
observations:
  file: /study/from_files/o.csv
  types:
    RAW_STATE_VARIABLE: state
seed: 1
filter:
  method: eakf
  reference: none
  incremental: false
  implementation: low_latency
  batch: auto
  subsets: 1
  partition: tiles
quality_control:
  input_threshold: 3
  outlier_threshold: none
localization:
  half_width: none
  groups: 1
inflation:
  prior:
    kind: none
  posterior:
    kind: none
parallel:
  added_latency: 0s
  bandwidth: none
output:
  fields: none
  obs_seq: false
  checksums: false
