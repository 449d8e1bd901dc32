# CAM, with the finite-volume or the spectral-element core, and the models that use its names. The
# formulas give DART's answers.
recognised_by: [hyam, hybm, PS]
coordinates:
  - {longitude: lon_d, latitude: lat_d}
levels: [lev, ilev]
fixed: [hyam, hybm, hyai, hybi, P0]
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
  terrain_height: PHIS / 9.80616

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
