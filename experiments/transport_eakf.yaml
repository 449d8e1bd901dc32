# A tracer in a deforming flow, seen by a polar-orbiting limb sounder. Each sounding is compared
# with the forecast at its own time.
# Expected analysis RMSE: 0.027, against 0.18 with filter.method=none.
model:
  name: transport
  longitudes: 72
  latitudes: 46
  time_step: 30min
  start: gaussian_hills
  winds: {kind: deformational, period: 12d}
cycles: {count: 96, interval: 3h, burn_in: 16}
ensemble:
  members: 40
  draw: with_truth
  spread: 0.2
  correlation: {kind: soar, length: 1500 km}
model_error:
  spread: 0.01
  correlation: {kind: soar, length: 1500 km}
observations:
  networks:
    - {kind: limb_sounder, own_time: true, error_variance: 0.0025}
localization: {half_width: 2000 km}
