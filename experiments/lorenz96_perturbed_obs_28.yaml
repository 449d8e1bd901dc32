# The standard Lorenz-96 test with the stochastic filter and 28 members.
# Expected analysis RMSE: 0.23.
model: {name: lorenz96}
cycles: {count: 5000, burn_in: 500}
truth: {spin_up: 1000h}
ensemble: {members: 28}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter: {method: perturbed_obs}
inflation:
  prior: {kind: fixed, value: 1.166}
