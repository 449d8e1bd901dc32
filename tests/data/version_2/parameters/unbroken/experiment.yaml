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
  members: 12
  draw: round_truth
  correlation:
    kind: none
  spread: 1.0
filter:
  method: particle
  reference: none
  resample_below: 0.5
  regularisation: 1
forecasts:
  length: 2h
  every: 1h
parameters:
  forcing:
    spread: 1.0
    bounds:
      - none
      - none
    inflation: 1
    least_spread: 0
seed: 1
quality_control:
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
