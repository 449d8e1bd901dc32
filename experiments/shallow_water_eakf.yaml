# Chaotic jets in a T21 shallow-water model, seen by a radiosonde-like network every 6 hours.
# Expected analysis RMSE of h: 5 to 8 m by the seed, against 140 m with filter.method=none.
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
    - {kind: radiosondes, count: 300, sites: 0, variable: u, error_variance: 4}
    - {kind: radiosondes, count: 300, sites: 0, variable: v, error_variance: 4}
    - {kind: radiosondes, count: 300, sites: 0, variable: h, error_variance: 100}
localization: {half_width: 3000 km}
inflation:
  posterior: {kind: rtps, weight: 0.5}
