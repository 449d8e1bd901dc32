# Does a satellite improve a T21 model's three-day forecast of a T42 truth? See docs/studies.md.
#
#     volley compare experiments/satellite_study.yaml --repeats 5 --rank-by 3d
model: {name: shallow_water, truncation: 21}
truth: {spin_up: 40d, model: {truncation: 42}}
cycles: {count: 80, interval: 6h, burn_in: 20}
ensemble:
  members: 30
  spread: {h: 60}
  correlation: {kind: gaspari_cohn, length: 2000 km}
observations:
  networks:
    - {name: sonde_u, kind: radiosondes, count: 300, sites: 0, variable: u, error_variance: 4}
    - {name: sonde_v, kind: radiosondes, count: 300, sites: 0, variable: v, error_variance: 4}
    - {name: sonde_h, kind: radiosondes, count: 300, sites: 0, variable: h, error_variance: 100}
    - {name: satellite, kind: limb_sounder, variable: h, error_variance: 100}
localization: {half_width: 2000 km}
inflation:
  prior: {kind: adaptive_gamma}
forecasts: {every: 1d, length: 3d}
vary:
  observations.networks.3.use: [evaluate, assimilate]
