# A tracer that is often exactly zero, carried by Lorenz-96 winds (Anderson et al. 2024).
# The bounded rank histogram and probit regression keep it from going negative, with no clamping.
model: {name: lorenz96_tracer}
seed: 1
cycles: {count: 1000, interval: 3h, burn_in: 100}
truth: {spin_up: 1000h}
ensemble: {members: 80, spread: {state_variable: 1.0}}
observations:
  networks:
    - {kind: random_stations, count: 40, variable: state_variable, error_variance: 10.0}
    - {kind: random_stations, count: 40, variable: tracer_concentration, error_variance: 0.1, bounds: [0, none]}
filter: {method: rank_histogram, regression: probit}
distributions:
  state_variable: {kind: rank_histogram}
  tracer_concentration: {kind: rank_histogram, bounds: [0, none]}
localization: {half_width: 0.2}
inflation:
  prior: {kind: adaptive_gamma, sd: 0.2, bounds: [0, 2], damping: 0.9}
