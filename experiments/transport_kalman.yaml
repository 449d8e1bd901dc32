# The full Kalman filter at 4 x 5 degrees, with a limb sounder's 14 observations in each 15 minutes,
# as in Lyster et al. (1997a). Expected chi2_per_observation: 1.0.
model:
  name: transport
  longitudes: 72
  latitudes: 46
  time_step: 15min
  start: gaussian_hills
  winds: {kind: deformational, period: 12d}
cycles: {count: 144}
ensemble:
  draw: with_truth
  spread: 0.2
  correlation: {kind: soar, length: 1500 km}
model_error:
  spread: 0.003
  correlation: {kind: soar, length: 1500 km}
observations:
  networks:
    - {kind: limb_sounder, error_variance: 0.0025}
filter: {method: kalman}
output:
  fields: 6h
  correlations:
    - {longitude: 180, latitude: 30}
