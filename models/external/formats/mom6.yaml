# MOM6: restart files, and history files on z levels. Its static file is the grid file.
recognised_by: [lonh|xh, lath|yh, geolon|lonh|z_l|zl]
coordinates:
  - {longitude: geolon, latitude: geolat}
  - {longitude: geolon_u, latitude: geolat_u}
  - {longitude: geolon_v, latitude: geolat_v}
same_dimensions: {xh: lonh, yh: lath, xq: lonq, yq: latq}
masks: [wet, wet_u, wet_v]
ocean: true

fields:
  depth: [Layer, z_l, zl]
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
