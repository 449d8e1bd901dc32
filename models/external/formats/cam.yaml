# CAM, with the finite-volume or the spectral-element core, and the models that use its names. The
# formulas give DART's answers.
recognised_by: [hyam, hybm, PS]
coordinates:
  - {longitude: lon_d, latitude: lat_d}
levels: [lev, ilev]
fixed: [hyam, hybm, hyai, hybi, P0, PHIS]
polar_caps: false
prefers_formula_terms: true

expected:
  hyam: {units: 1, range: [-1, 1.001]}
  hybm: {range: [-0.001, 1.001]}
  P0: {units: Pa}
  PS: {units: Pa}
  T: {units: K}
  Q: {units: kg/kg}
  U: {units: m/s}
  V: {units: m/s}
  US: {units: m/s}
  VS: {units: m/s}

restart:
  starts_from: {U: US, V: VS}

fields:
  pressure: [hyam * P0 + hybm * PS, hyam * 1e5 + hybm * PS]
  reference_pressure: [(hyam + hybm) * P0, (hyam + hybm) * 1e5]
  terrain_height: PHIS / 9.80616

  # Geometric height, by the hydrostatic equation.
  scale_height: 287.04 * T * (1 + (461.51 / 287.05 - 1) * Q) / 9.80616
  geopotential_height: hydrostatic_height + PHIS / 9.81
  radius: sqrt(pow(6378136 * cos(grid_latitude), 2) + pow(6356752 * sin(grid_latitude), 2))
  gravity: >-
    9.780324 * (1 + 0.00534816 * pow(sin(grid_latitude), 2)
                - 5.862e-6 * pow(sin(2 * grid_latitude), 2))
  height: geopotential_height * radius / (radius * gravity / 9.80665 - geopotential_height)

quantities:
  temperature: T
  specific_humidity: Q
  eastward_wind: [US, U]
  northward_wind: [VS, V]
  surface_pressure: PS

variants:
  # ECHAM and the IFS give the first coefficient as a pressure.
  - when: "hyam:units=Pa|hyam:units=mb"
    expected:
      hyam: {units: Pa}
    fields:
      pressure: hyam + hybm * PS
      reference_pressure: hyam + hybm * 1e5
