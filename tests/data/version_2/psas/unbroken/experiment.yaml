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
  method: psas
  incremental: true
  background:
    sd: 1
    half_width: 0.1
    balance: none
  solver:
    tolerance: 0.01
    regions: auto
    most_iterations: 200
    kernel: vector
    memory: 1 GiB
    plan_for: none
  increment: direct
ensemble:
  draw: round_truth
seed: 1
quality_control:
  outlier_threshold: none
parallel:
  added_latency: 0s
  bandwidth: none
output:
  fields: none
  obs_seq: false
  checksums: false
