# Only heights are assimilated, and the winds improve through the ensemble's covariances. A second
# network of wind speeds is only evaluated.
# Expected analysis RMSE of u: 0.76 m/s, against 10 m/s with filter.method=none.
model: {name: shallow_water, truncation: 21}
cycles: {count: 80, interval: 6h, burn_in: 20}
truth: {spin_up: 60d}
ensemble:
  members: 30
  draw: with_truth
  spread: {h: 60}
  correlation: {kind: gaspari_cohn, length: 2000 km}
observations:
  networks:
    - {kind: grid, every: 3, variable: h, error_variance: 100}
    - {kind: random_stations, count: 100, operator: wind_speed, error_variance: 1, use: evaluate}
localization: {half_width: 3000 km}
inflation:
  posterior: {kind: rtps, weight: 0.5}
