# One analysis of the size of Lyster et al. (1997b): 80,000 observations on a 2 x 2.5 degree grid
# with 14 levels, a cutoff of 6,000 km, and the residual reduced 100 times.
#
#     mpiexec -n 2 volley run experiments/benchmarks/psas.yaml
model: {name: persistence, longitudes: 144, latitudes: 91, levels: 14, variables: [ps, h]}
cycles: {count: 1}
ensemble:
  draw: with_truth
  correlation: {kind: gaspari_cohn, length: 3000 km}
observations:
  networks:
    - {kind: random_stations, variable: h, count: 5000, profiles: true, error_variance: 1}
    - {kind: radiosondes, variable: h, count: 715, profiles: true, error_variance: 1}
filter:
  method: psas
  background: {sd: {h: 1}, half_width: 3000 km, vertical_half_width: 4}
  solver: {tolerance: 0.01, regions: 512, memory: 256 MiB, plan_for: 512}
