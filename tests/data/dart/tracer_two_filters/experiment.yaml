model: {name: lorenz96_tracer, wind_offset: 0.5, diffusion: 0.1}
ensemble: {file: prior.nc}
observations:
  file: obs_seq.out
  types: {RAW_STATE_VARIABLE: state_variable, RAW_TRACER_CONCENTRATION: tracer_concentration}
filter: {method: eakf, regression: probit}
distributions:
  tracer_concentration: {kind: rank_histogram, bounds: [0, none], method: rank_histogram}
localization: {half_width: 0.1}
inflation:
  prior: {kind: adaptive_gamma, value: 1.1, sd: 0.4, sd_lower_bound: 0.1, bounds: [1, 3]}
