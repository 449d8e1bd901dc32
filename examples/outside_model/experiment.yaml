# An OSSE whose forecasts are made by another program. Run start.py first.
# With --set 'model={name: lorenz96}', Volley's own Lorenz-96 gives the same digest.
model:
  name: external
  variables: [state]
  advance: [python3, step.py, "{file}", "{seconds}"]
  time_limit: 1min
ensemble: {files: start/member_*.nc}
truth: {file: start/truth.nc}
cycles: {count: 10, interval: 2h}
observations:
  networks:
    - {kind: grid, error_variance: 1}
localization: {half_width: 0.15}
inflation:
  prior: {kind: adaptive_gamma}
