#format
recognised_by: [x|lon, y]
coordinates: {longitude: lon, latitude: lat, units: degree}
same_dimensions: {xh: x}
levels: [z]
fixed: [h]
ocean: true
heights_above_ground: {t2: 2}
fields:
  depth: ["h > 0 ? -h * z : 0", z]
quantities:
  temperature: in_situ(theta, salt, sea_pressure(depth)) + pow(2, 1e-3)
