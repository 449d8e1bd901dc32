# The covariance forecast of the Kalman filter at 4 x 5 degrees, in each of its forms.
#
#     mpiexec -n 2 volley compare experiments/benchmarks/kalman.yaml
#     volley bench experiments/benchmarks/kalman.yaml --set vary=null --ranks 1,2
model:
  name: transport
  longitudes: 72
  latitudes: 46
  time_step: 15min
  winds: {kind: solid_body, period: 12d, axis_latitude: 45}
cycles: {count: 24}
ensemble:
  draw: with_truth
  correlation: {kind: soar, length: 1500 km}
filter: {method: kalman}
vary:
  model.scheme: [ppm, van_leer]
  filter:
    - {method: kalman}
    - {method: kalman, columns: one_at_a_time}
    - {method: kalman, decomposition: operator}
