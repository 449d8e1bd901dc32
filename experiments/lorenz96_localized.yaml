# The standard Lorenz-96 test with 7 members, which is too few without localization.
# Expected analysis RMSE: 0.22.
model: {name: lorenz96, size: 40, forcing: 8.0, dt: 0.05, time_step: 1h}
seed: 1
cycles: {count: 5000, interval: 1h, burn_in: 500}
truth: {spin_up: 1000h}
ensemble: {members: 7, spread: 1.0}
observations:
  networks:
    - {kind: grid, variable: state, every: 1, error_variance: 1.0}
filter: {method: eakf}
localization: {half_width: 0.182}
inflation:
  prior: {kind: fixed, value: 1.10}
