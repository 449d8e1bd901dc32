# CAM, with the finite-volume or the spectral-element core. The formulas give DART's answers.
recognised_by: [hyam, hybm, PS]
coordinates:
  - {longitude: lon_d, latitude: lat_d}
levels: [lev, ilev]
fixed: [hyam, hybm, hyai, hybi, P0]
polar_caps: false

fields:
  pressure: [hyam * P0 + hybm * PS, hyam * 1e5 + hybm * PS]

quantities:
  temperature: T
  specific_humidity: Q
  eastward_wind: [US, U]
  northward_wind: [VS, V]
  surface_pressure: PS
