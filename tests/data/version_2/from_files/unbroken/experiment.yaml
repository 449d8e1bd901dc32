model:
  name: lorenz96
  size: 8
  time_step: 1h
  forcing: 8.0
  dt: 0.05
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
  date_order: auto
  window: none
  types:
    RAW_STATE_VARIABLE: state
seed: 1
filter:
  method: eakf
  reference: none
  regression: linear
  implementation: low_latency
  batch: auto
  subsets: 1
  partition: tiles
  incremental: false
  rotate: false
localization:
  half_width: none
  groups: 1
  sampling_error_correction: false
quality_control:
  input_threshold: 3
  outlier_threshold: none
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
