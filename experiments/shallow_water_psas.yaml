# PSAS, with its fixed covariances, on the truth and the observations of shallow_water_eakf.yaml.
# Expected analysis RMSE of h: 7 to 14 m by the seed, against 6 m for the EAKF and 140 m for
# a free run.
model: {name: shallow_water, truncation: 21}
cycles: {count: 80, interval: 6h, burn_in: 20}
truth: {spin_up: 60d}
ensemble:
  draw: with_truth
  spread: {h: 60}
  correlation: {kind: gaspari_cohn, length: 2000 km}
observations:
  networks:
    - {kind: radiosondes, count: 300, sites: 0, variable: u, error_variance: 4}
    - {kind: radiosondes, count: 300, sites: 0, variable: v, error_variance: 4}
    - {kind: radiosondes, count: 300, sites: 0, variable: h, error_variance: 100}
filter:
  method: psas
  background: {sd: {u: 0.6, v: 0.6, h: 8}, half_width: 2300 km, balance: geostrophic}
