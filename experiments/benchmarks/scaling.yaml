# One analysis of 690,000 variables and 320,000 observations, about 800 of which reach each point.
# volley simulate 1,4,16,64,256 bench experiments/benchmarks/scaling.yaml --strong-only
model: {name: persistence, longitudes: 226, latitudes: 113, levels: 13, variables: [ps, t, u]}
cycles: {count: 1}
ensemble: {members: 32}
observations:
  networks:
    - {kind: random_stations, variable: t, count: 320000, error_variance: 4}
localization: {half_width: 0.05 rad}
