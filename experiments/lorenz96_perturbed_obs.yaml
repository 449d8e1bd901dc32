# The standard Lorenz-96 test with the stochastic filter, which needs more members and inflation.
# Expected analysis RMSE: 0.22.
model: {name: lorenz96, size: 40, forcing: 8.0, dt: 0.05, time_step: 1h}
seed: 1
cycles: {count: 5000, interval: 1h, burn_in: 500}
truth: {spin_up: 1000h}
ensemble: {members: 40, spread: 1.0}
observations:
  networks:
    - {kind: grid, variable: state, every: 1, error_variance: 1.0}
filter: {method: perturbed_obs}
inflation:
  prior: {kind: fixed, value: 1.12}
