# ROMS and CROCO.
recognised_by: [xi_rho, eta_rho]
coordinates:
  - {longitude: lon_rho, latitude: lat_rho, units: degree}
  - {longitude: lon_u, latitude: lat_u, units: degree}
  - {longitude: lon_v, latitude: lat_v, units: degree}
same_dimensions: {eta_u: eta_rho, xi_v: xi_rho}
levels: [s_rho, s_w]
masks: [mask_rho, mask_u, mask_v]
fixed: [h, angle, hc, Cs_r, Cs_rho, sc_r, Vtransform]
ocean: true

expected:
  s_rho: {range: [-1.001, 0.001]}
  sc_r: {range: [-1.001, 0.001]}
  Cs_r: {range: [-1.001, 0.001]}
  Cs_rho: {range: [-1.001, 0.001]}
  Vtransform: {range: [1, 2]}
  angle: {units: radians}
  h: {units: m}
  hc: {units: m}
  zeta: {units: m}
  zice: {units: m}
  u: {units: m/s}
  v: {units: m/s}
  u_eastward: {units: m/s}
  v_northward: {units: m/s}
  temp: {units: degC}

# In three dimensions, the model replaces the barotropic currents by the vertical means of u and v.
restart:
  starts_from: {ubar: u, vbar: v, u_eastward: u, v_northward: v, rho: temp}
  follows:
    - {variable: u, from: ubar}
    - {variable: v, from: vbar}

fields:
  s: [s_rho, sc_r]
  stretching: [Cs_r, Cs_rho]
  depth: >-
    Vtransform == 1 ? -zeta - (1 + zeta / h) * (hc * s + (h - hc) * stretching)
    : -zeta - (zeta + h) * (hc * s + h * stretching) / (hc + h)
  sea_top_depth: min(-zeta, 0)
  water: h
  # The part of its column that a layer fills.
  s_of_faces: [s_w, sc_w]
  share: >-
    Vtransform == 1 ? (hc * s_of_faces_step + (water - hc) * Cs_w_step) / water
    : (hc * s_of_faces_step + water * Cs_w_step) / (hc + water)
  u_share: u * share
  v_share: v * share
  is_wet: [wetdry_mask_rho, rmask_wet]
  rotation: [angle, grid_angle]

quantities:
  temperature: in_situ(temp, salt, sea_pressure(depth))
  potential_temperature: temp
  salinity: salt
  eastward_current: [u * cos(rotation) - v * sin(rotation), u_eastward]
  northward_current: [v * cos(rotation) + u * sin(rotation), v_northward]
  sea_surface_height: zeta

variants:
  # CROCO may give the transform only by its name.
  - when: ["!Vtransform", VertCoordType=NEW]
    fields:
      Vtransform: 2
  # A perfect restart, and any of CROCO's, takes the barotropic currents as it finds them.
  - when: three|scrum_time
    restart:
      follows:
        - {variable: ubar, from: u, formula: u_share_total}
        - {variable: vbar, from: v, formula: v_share_total}
  # The files do not have the depth at which a cell falls dry. This is the model's usual one.
  - when: wetdry_mask_rho|rmask_wet
    restart:
      lowest: {zeta: 0.1 - water}
  # Under an ice shelf, the levels fill the water between its base and the floor.
  - when: zice
    fixed: [zice]
    fields:
      water: h - abs(zice)
      depth: >-
        abs(zice) + (Vtransform == 1
        ? -zeta - (1 + zeta / water) * (hc * s + (water - hc) * stretching)
        : -zeta - (zeta + water) * (hc * s + water * stretching) / (hc + water))
      sea_top_depth: abs(zice) - max(zeta, 0)
