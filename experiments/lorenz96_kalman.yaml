# The standard Lorenz-96 test with the extended Kalman filter.
# Expected analysis RMSE: 0.22.
model: {name: lorenz96}
cycles: {count: 5000, burn_in: 500}
truth: {spin_up: 1000h}
ensemble: {spread: 1.0}
observations:
  networks:
    - {kind: grid, error_variance: 1.0}
filter: {method: kalman}
inflation:
  prior: {kind: fixed, value: 1.122}
