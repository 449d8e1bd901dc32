# One analysis of the size of Anderson and Collins's (2007) T42 case: 1.3 million variables,
# 32 members and 250,000 observations. The values are random, since only the cost matters.
#
#     volley bench experiments/benchmarks/t42.yaml --ranks 1,2,4
model: {name: persistence, longitudes: 128, latitudes: 64, levels: 26}
cycles: {count: 1}
ensemble: {members: 32}
observations:
  networks:
    - {kind: random_stations, variable: t, count: 84000, error_variance: 4}
    - {kind: random_stations, variable: u, count: 83000, error_variance: 4}
    - {kind: random_stations, variable: v, count: 83000, error_variance: 4}
localization: {half_width: 0.2 rad}
