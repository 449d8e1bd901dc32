# Section 5b of Lyster et al. (1997a): in one day, all of a tracer passes a meridian of perfect
# observations. Expected total variance: 4 pi at the start, and under 1e-10 at the end.
# Their other lengths are --set 'ensemble.correlation.length=500 km', and 5 km.
model:
  name: transport
  longitudes: 36
  latitudes: 23
  time_step: 40min   # A Courant number of 1.
  winds: {kind: solid_body, period: 1d}
cycles: {count: 36}
ensemble:
  draw: with_truth
  correlation: {kind: soar, length: 1000 km}
observations:
  networks:
    - {kind: grid, longitude: 0, error_variance: 0}
filter: {method: kalman, form: joseph}
