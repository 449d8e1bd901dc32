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
truth:
  spin_up: 20h
observations:
  networks:
    - kind: grid
      error_variance: 1
      operator: interpolation
      variable: state
      name: grid_state
      use: assimilate
      own_time: false
      accumulate: none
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
  most_neighbours: none
inflation:
  prior:
    kind: adaptive_gamma
    sd: 0.3
    bounds:
      - 1
      - 5
    damping: 1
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
  outlier_threshold: none
parallel:
  added_latency: 0s
  bandwidth: none
