# MPAS. The quantities are those of its atmosphere.
recognised_by: [nCells]
coordinates:
  - {longitude: lonCell, latitude: latCell, units: rad, cells: cellsOnVertex}
  - {longitude: lonEdge, latitude: latEdge, units: rad}
  - {longitude: lonVertex, latitude: latVertex, units: rad}
levels: [nVertLevels, nVertLevelsP1]
level_counts: [maxLevelCell]
fixed: [zgrid, ter, pressure_base, config_do_DAcycling]
heights_above_ground: {t2m: 2, th2m: 2, q2: 2, u10: 10, v10: 10}

expected:
  zgrid: {units: m}
  ter: {units: m}
  uReconstructZonal: {units: m/s}
  uReconstructMeridional: {units: m/s}
  u10: {units: m/s}
  v10: {units: m/s}
  pressure: {units: Pa}
  surface_pressure: {units: Pa}
  qv: {units: kg/kg}
  q2: {units: kg/kg}
  t2m: {units: K}

# The winds and currents at the cells' centres are only reconstructed from those across the edges.
restart:
  starts_from:
    uReconstructZonal: u
    uReconstructMeridional: u
    pressure: [rho, rho_zz]
    surface_pressure: [rho, rho_zz]
    velocityZonal: normalVelocity
    velocityMeridional: normalVelocity
    ssh: layerThickness
  follows:
    - {variable: u, from: [uReconstructZonal, uReconstructMeridional], across_edges: true}

fields:
  pressure:
    - 1e5 * pow(287e-5 * rho * theta * (1 + 461.6 / 287 * qv), 1.4)
    - pressure
    - pressure_p + pressure_base
  height: zgrid
  surface_height: [ter, zgrid_first]

quantities:
  temperature:
    - theta * pow(287e-5 * rho * theta * (1 + 461.6 / 287 * qv), 0.4)
    - theta * pow(pressure / 1e5, 2 / 7)
  air_pressure: 1e5 * pow(287e-5 * rho * theta * (1 + 461.6 / 287 * qv), 1.4)
  potential_temperature: theta
  specific_humidity: qv / (1 + qv)
  eastward_wind: uReconstructZonal
  northward_wind: uReconstructMeridional
  surface_pressure: surface_pressure
  temperature_2m: t2m
  specific_humidity_2m: q2 / (1 + q2)
  eastward_wind_10m: u10
  northward_wind_10m: v10
  upward_wind: w
  air_density: rho
  rain_mixing_ratio: max(qr, 0)
  snow_mixing_ratio: max(qs, 0)
  graupel_mixing_ratio: max(qg, 0)
  model_reflectivity: refl10cm

variants:
  # A restart file has both the plain variables and the coupled ones, and this option chooses.
  - when: config_do_DAcycling=NO
    restart:
      starts_from: {theta: theta_m, rho: rho_zz, u: ru}
  - when: config_do_DAcycling=YES
    restart:
      starts_from: {theta_m: theta, rho_zz: rho, ru: u, rw: w}
