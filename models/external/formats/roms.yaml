# ROMS.
recognised_by: [xi_rho, eta_rho]
coordinates:
  - {longitude: lon_rho, latitude: lat_rho, units: degree}
  - {longitude: lon_u, latitude: lat_u, units: degree}
  - {longitude: lon_v, latitude: lat_v, units: degree}
levels: [s_rho, s_w]
masks: [mask_rho, mask_u, mask_v]
fixed: [h, angle, hc, Cs_r, Vtransform]
ocean: true

fields:
  depth: >-
    Vtransform == 1 ? -zeta - (1 + zeta / h) * (hc * s_rho + (h - hc) * Cs_r)
    : -zeta - (zeta + h) * (hc * s_rho + h * Cs_r) / (hc + h)
  rotation: [angle, grid_angle]

quantities:
  temperature: in_situ(temp, salt, sea_pressure(depth))
  potential_temperature: temp
  salinity: salt
  eastward_current: u * cos(rotation) - v * sin(rotation)
  northward_current: v * cos(rotation) + u * sin(rotation)
  sea_surface_height: zeta
