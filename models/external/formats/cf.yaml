# Any other file. Its attributes give its grid and its levels, and its variables are found by their
# standard names. The land of ICON, POP and FESOM is known by their own names for it.
masks: [wet_c]
level_counts: [KMT]
interface_counts: [nlevels_nod2D]

fields:
  salt: [sea_water_salinity, sea_water_practical_salinity]
  x_current: [sea_water_x_velocity, x_sea_water_velocity]
  y_current: [sea_water_y_velocity, y_sea_water_velocity]
  terrain_height: [surface_altitude, surface_geopotential / 9.80665]

quantities:
  temperature:
    - air_temperature
    - sea_water_temperature
    - air_potential_temperature * pow(level_pressure / 1e5, 2 / 7)
    - in_situ(sea_water_potential_temperature, salt, sea_pressure(abs(level_height)))
  potential_temperature: [air_potential_temperature, sea_water_potential_temperature]
  specific_humidity: [specific_humidity, humidity_mixing_ratio / (1 + humidity_mixing_ratio)]
  eastward_wind: [eastward_wind, x_wind * cos(grid_angle) - y_wind * sin(grid_angle)]
  northward_wind: [northward_wind, y_wind * cos(grid_angle) + x_wind * sin(grid_angle)]
  surface_pressure: surface_air_pressure
  salinity: salt
  eastward_current:
    - eastward_sea_water_velocity
    - x_current * cos(grid_angle) - y_current * sin(grid_angle)
  northward_current:
    - northward_sea_water_velocity
    - y_current * cos(grid_angle) + x_current * sin(grid_angle)
  sea_surface_height: sea_surface_height_above_geoid
