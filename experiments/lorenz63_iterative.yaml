# Lorenz-63 with x, y and z observed every 0.25 time units: the iterative ensemble Kalman filter.
# Published analysis RMSE: 0.31 (Sakov et al. 2012).
model: {name: lorenz63, dt: 0.01}
cycles: {count: 1000, interval: 25h, burn_in: 64}
truth: {spin_up: 1000h}
ensemble: {members: 10, spread: 1.414, draw: with_truth}
observations:
  networks:
    - {kind: grid, error_variance: 2.0}
filter: {method: iterative, iterations: 10, tolerance: 0, rotate: true}
inflation:
  posterior: {kind: fixed, value: 1.0404}
