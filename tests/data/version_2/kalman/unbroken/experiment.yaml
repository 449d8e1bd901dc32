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
filter:
  method: kalman
  start: covariance
  decomposition: covariance
  form: optimal
inflation:
  prior:
    value: 1.1
    kind: fixed
  posterior:
    kind: none
ensemble:
  draw: round_truth
  correlation:
    kind: none
  spread: 1.0
seed: 1
output:
  fields: none
  obs_seq: false
  checksums: false
quality_control:
  outlier_threshold: none
parallel:
  added_latency: 0s
  bandwidth: none
