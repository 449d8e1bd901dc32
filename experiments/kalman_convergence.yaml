# How near the perturbed-observation filter comes to the optimal answer as the ensemble grows.
#
#     volley compare experiments/kalman_convergence.yaml
#
# Expected tracer_mean_distance: 0.69, 0.39, 0.18 and 0.088 without localization, which is as
# N^(-1/2). With it, 25 members do nearly as well as 400 without, but the distance stops at 0.08.
model:
  name: transport
  longitudes: 36
  latitudes: 23
  time_step: 1h
  winds: {kind: deformational, period: 12d}
cycles: {count: 16, interval: 3h, burn_in: 4}
ensemble:
  members: 100
  draw: with_truth
  correlation: {kind: soar, length: 1500 km}
model_error:
  spread: 0.2
  correlation: {kind: soar, length: 1500 km}
observations:
  networks:
    - {kind: random_positions, count: 30, error_variance: 0.25}
filter: {method: perturbed_obs, reference: kalman}
vary:
  localization.half_width: [none, 5000 km]
  ensemble.members: [25, 100, 400, 1600]
