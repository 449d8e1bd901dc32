# Lorenz-63 with x, y and z observed every 0.25 time units: the ETKF.
# Expected analysis RMSE: 0.75 to 1.0. It loses the truth now and then, which may draw a warning.
model: {name: lorenz63, dt: 0.01}
cycles: {count: 5000, interval: 25h, burn_in: 100}
truth: {spin_up: 1000h}
ensemble: {members: 3}
observations:
  networks:
    - {kind: grid, error_variance: 2.0}
filter: {method: letkf}
inflation:
  posterior: {kind: fixed, value: 1.69}
