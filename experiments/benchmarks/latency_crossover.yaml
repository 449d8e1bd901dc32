# Single broadcasts, batches and the high-latency implementation as the network slows, on
# 25,000 observations. As latency grows, high_latency overtakes ever larger batches.
#
#     mpiexec -n 2 volley compare experiments/benchmarks/latency_crossover.yaml
model: {name: persistence, longitudes: 64, latitudes: 32, levels: 4, variables: [ps, t, u, v]}
cycles: {count: 1}
ensemble: {members: 32}
observations:
  networks:
    - {kind: random_stations, variable: t, count: 25000, error_variance: 4}
localization: {half_width: 0.4 rad}
vary:
  parallel.added_latency: [0s, 100us, 1ms]
  filter: [{batch: 1}, {batch: 32}, {batch: auto}, {implementation: high_latency}]
