# WRF-ARW: wrfinput and wrfout files. The formulas give DART's answers.
recognised_by: [west_east, south_north]
coordinates:
  - {longitude: XLONG, latitude: XLAT, units: degree}
  - {longitude: XLONG_U, latitude: XLAT_U, units: degree}
  - {longitude: XLONG_V, latitude: XLAT_V, units: degree}
levels: [bottom_top, bottom_top_stag]
fixed: [PB, PHB, MUB, HGT, XLAT, COSALPHA, SINALPHA, C1H, C2H, DNW]
interpolation: across_first
heights_above_ground: {T2: 2, TH2: 2, Q2: 2, U10: 10, V10: 10}

fields:
  # From version 4 on, THM may be the moist potential temperature. T is always the dry one.
  theta:
    - (THM + 300) / (1 + USE_THETA_M * 461.6 / 287 * QVAPOR)
    - T + 300
  geopotential: PH + PHB
  dry_density:
    - -(C1H * (MU + MUB) + C2H) * DNW / geopotential_step
    - -(MU + MUB) * DNW / geopotential_step
  # P is only a diagnostic, which an analysis leaves behind, so the equation of state comes first.
  p:
    - 1e5 * pow(287e-5 * dry_density * theta * (1 + 461.6 / 287 * QVAPOR), 1.4)
    - P + PB
  pressure: p

  # Geometric height on the WGS 84 ellipsoid.
  sin2: pow(sin(XLAT * pi / 180), 2)
  gravity: 9.7803253359 * (1 + 0.00193185 * sin2) / sqrt(1 - 0.00669435 * sin2)
  radius: 6378137 / (1.0068026 - 0.00670562 * sin2)
  z: radius * geopotential / (radius * gravity * 9.81 / 9.80665 - geopotential)
  height: z
  surface_height: HGT

  rotation: ["atan2(SINALPHA, COSALPHA)", grid_angle]

quantities:
  temperature: theta * pow(pressure / 1e5, 2 / 7)
  potential_temperature: theta
  specific_humidity: QVAPOR / (1 + QVAPOR)
  eastward_wind: U * cos(rotation) - V * sin(rotation)
  northward_wind: V * cos(rotation) + U * sin(rotation)
  surface_pressure: PSFC
  temperature_2m: T2
  specific_humidity_2m: Q2 / (1 + Q2)
  eastward_wind_10m: U10 * cos(rotation) - V10 * sin(rotation)
  northward_wind_10m: V10 * cos(rotation) + U10 * sin(rotation)
