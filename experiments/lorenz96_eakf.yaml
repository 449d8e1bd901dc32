# The standard Lorenz-96 test: all 40 variables are observed at every step.
# Expected analysis RMSE: 0.18.
model: {name: lorenz96, size: 40, forcing: 8.0, dt: 0.05, time_step: 1h}
seed: 1
cycles: {count: 5000, interval: 1h, burn_in: 500}
truth: {spin_up: 1000h}
ensemble: {members: 28, spread: 1.0}
observations:
  networks:
    - {kind: grid, variable: state, every: 1, error_variance: 1.0}
filter: {method: eakf}
inflation:
  prior: {kind: fixed, value: 1.04}
