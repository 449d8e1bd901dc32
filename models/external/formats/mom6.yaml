# MOM6: restart files, and history files on z levels. Its static file is the grid file.
recognised_by: [lonh|xh, lath|yh, geolon|lonh|z_l|zl]
coordinates:
  - {longitude: geolon, latitude: geolat}
  - {longitude: geolon_u, latitude: geolat_u}
  - {longitude: geolon_v, latitude: geolat_v}
same_dimensions: {xh: lonh, yh: lath, xq: lonq, yq: latq}
masks: [wet, wet_u, wet_v]
fixed: [deptho, D, depth_ocean]
ocean: true

expected:
  h: {units: m}
  thkcello: {units: m}
  Layer: {units: m}
  z_l: {units: m}
  zl: {units: m}
  deptho: {units: m}
  D: {units: m}
  depth_ocean: {units: m}
  u: {units: m/s}
  v: {units: m/s}
  uo: {units: m/s}
  vo: {units: m/s}
  Temp: {units: degC}
  thetao: {units: degC}
  temp: {units: degC}

restart:
  starts_from: {ave_ssh: h, sfc: h}

fields:
  depth: [Layer, z_l, zl]
  sea_floor_depth: [deptho, D, depth_ocean]
  theta: [Temp, thetao, temp]
  salt: [Salt, so, salt]
  along: [u, uo]
  across: [v, vo]

quantities:
  temperature: in_situ(theta, salt, sea_pressure(depth))
  potential_temperature: theta
  salinity: salt
  eastward_current: along * cos(grid_angle) - across * sin(grid_angle)
  northward_current: across * cos(grid_angle) + along * sin(grid_angle)
  sea_surface_height: [ave_ssh, SSH, zos]

variants:
  # The model's own layers are labelled with nominal depths or with densities. Only their
  # thicknesses say where they are.
  - when: [h, "!z_l"]
    fields:
      depth: h_sum - h / 2
  - when: [thkcello, "!h", "!z_l"]
    fields:
      depth: thkcello_sum - thkcello / 2
  # Without the Boussinesq approximation a thickness is a mass. A mean density makes it a length.
  - when: ["h:units=kg", "!z_l"]
    expected:
      h: {units: kg m-2}
    fields:
      depth: (h_sum - h / 2) / 1035
