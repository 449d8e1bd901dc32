# Section 5a of Lyster et al. (1997a): a hill of variance is carried once round, over the poles.
# Expected total variance: 0.560 at the start (the exact integral is 0.5604), and 0.553 at the end.
model:
  name: transport
  longitudes: 36
  latitudes: 23
  time_step: 15min
  winds: {kind: solid_body, period: 1d, axis_longitude: 0, axis_latitude: 0}
cycles: {count: 96}
ensemble:
  draw: with_truth
  correlation: {kind: cosine_hill, length: 59.0625 deg, longitude: 270, latitude: 0}   # 21 pi / 64
filter: {method: kalman}
output: {fields: 3h}
