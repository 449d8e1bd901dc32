# Lorenz-63 with x, y and z observed every 0.25 time units: the extended Kalman filter.
# Expected analysis RMSE: 0.92.
model: {name: lorenz63, dt: 0.01}
cycles: {count: 5000, interval: 25h, burn_in: 100}
truth: {spin_up: 1000h}
ensemble: {spread: 1.0}
observations:
  networks:
    - {kind: grid, error_variance: 2.0}
filter: {method: kalman}
inflation:
  prior: {kind: fixed, value: 3.66}
