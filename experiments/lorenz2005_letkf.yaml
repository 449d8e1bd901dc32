# Model III of Lorenz (2005), observed at every eighth point. No score is published for this.
# Expected analysis RMSE: 0.35.
model: {name: lorenz2005}
cycles: {count: 100, interval: 1h, burn_in: 30}
truth: {spin_up: 100h}
ensemble: {members: 20, correlation: {kind: gaspari_cohn, length: 0.03}}
observations:
  networks:
    - {kind: grid, every: 8, error_variance: 1.0}
filter: {method: letkf}
localization: {half_width: 0.06}
inflation:
  prior: {value: 1.1}
