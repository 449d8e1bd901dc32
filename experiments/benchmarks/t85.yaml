# One analysis of the size of Anderson and Collins's (2007) T85 case: 5.1 million variables,
# 32 members and 250,000 observations. The values are random, since only the cost matters.
#
#     volley bench experiments/benchmarks/t85.yaml --ranks 1,2,4
model: {name: persistence, longitudes: 256, latitudes: 128, levels: 26}
cycles: {count: 1}
ensemble: {members: 32}
observations:
  networks:
    - {kind: random_stations, variable: t, count: 84000, error_variance: 4}
    - {kind: random_stations, variable: u, count: 83000, error_variance: 4}
    - {kind: random_stations, variable: v, count: 83000, error_variance: 4}
localization: {half_width: 0.2 rad}
