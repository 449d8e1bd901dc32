# The size of scaling.yaml, with soundings as uneven as real ones: most are over a few continents.
# volley simulate 1,16,64 bench experiments/benchmarks/uneven.yaml --strong-only
model: {name: persistence, longitudes: 226, latitudes: 113, levels: 13, variables: [ps, t, u]}
cycles: {count: 1}
ensemble: {members: 32}
observations:
  networks:
    - {kind: radiosondes, variable: t, count: 24600, profiles: true, error_variance: 4}
localization: {half_width: 0.05 rad}
