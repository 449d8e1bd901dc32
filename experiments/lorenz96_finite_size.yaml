# The standard Lorenz-96 test with the finite-size filter, which has no inflation to tune.
# Published analysis RMSE: 0.21 (Bocquet et al. 2015).
model: {name: lorenz96}
cycles: {count: 1000, burn_in: 400}
truth: {spin_up: 1000h}
ensemble: {members: 24, spread: 0.0316, draw: with_truth}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter: {method: finite_size, rotate: true}
