# Transport split over the ranks by latitude bands, as in figure 2 of Lyster et al. (1997a): a
# 2 x 2.5 degree grid, van Leer's scheme and 15-minute steps.
#
#     volley simulate 1,2,4,8,16 bench experiments/benchmarks/transport_bands.yaml --strong-only
model:
  name: transport
  longitudes: 144
  latitudes: 91
  scheme: van_leer
  time_step: 15min
  winds: {kind: solid_body, period: 12d, axis_latitude: 45}
cycles: {count: 2, interval: 4d}
ensemble: {members: 8, decomposition: bands}
filter: {method: none}
