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
truth:
  spin_up: 20h
observations:
  networks:
    - kind: grid
      error_variance: 1
      operator: interpolation
      variable: state
      use: assimilate
      own_time: false
      accumulate: none
      name: grid_state
      every: 1
ensemble:
  members: 5
  draw: round_truth
  correlation:
    kind: none
  spread: 1.0
localization:
  half_width: 0.2
  groups: 1
  sampling_error_correction: false
  most_neighbours: none
inflation:
  prior:
    kind: adaptive_gamma
    bounds:
      - 1
      - 5
    sd: 0.3
    damping: 1
    sd_lower_bound: 0.3
    file: auto
    sd_file: auto
    value: 1
  posterior:
    kind: none
bounds:
  state:
    - -5
    - 9
output:
  fields: 2h
  checksums: true
  obs_seq: false
filter:
  smoother:
    lag: 2
  method: eakf
  reference: none
  regression: linear
  implementation: low_latency
  batch: auto
  subsets: 1
  partition: tiles
  incremental: false
  rotate: false
seed: 1
quality_control:
  outlier_threshold: none
parallel:
  added_latency: 0s
  bandwidth: none
