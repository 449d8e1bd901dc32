# The hybrid with 8 members, on the truth and the observations of shallow_water_eakf.yaml. The
# localization and the inflation are those that were best for the EAKF alone.
# Expected analysis RMSE of h: 9 m over five seeds, against 12 m for the EAKF and 10 m for PSAS.
#
#     volley compare experiments/shallow_water_hybrid.yaml --vary filter.method=hybrid,eakf,psas --repeats 5
model: {name: shallow_water, truncation: 21}
cycles: {count: 80, interval: 6h, burn_in: 20}
truth: {spin_up: 60d}
ensemble:
  members: 8
  draw: with_truth
  spread: {h: 60}
  correlation: {kind: gaspari_cohn, length: 2000 km}
observations:
  networks:
    - {kind: radiosondes, count: 300, sites: 0, variable: u, error_variance: 4}
    - {kind: radiosondes, count: 300, sites: 0, variable: v, error_variance: 4}
    - {kind: radiosondes, count: 300, sites: 0, variable: h, error_variance: 100}
filter:
  method: hybrid
  ensemble_weight: 0.3
  background: {sd: {u: 0.7, v: 0.7, h: 8}, half_width: 2100 km, balance: geostrophic}
localization: {half_width: 2200 km}
inflation:
  posterior: {kind: additive, spread: {h: 7}, correlation: {kind: gaspari_cohn, length: 4500 km}}
