# The same analysis on a plain grid of pressure levels, where each type observes a variable.
model: {name: external, variables: [U, V, W, PH, THM, MU, QVAPOR, PSFC]}
ensemble: {files: member_*.nc}
observations:
  file: observations.csv
  types:
    RADIOSONDE_TEMPERATURE: THM
    RADIOSONDE_U_WIND_COMPONENT: U
    RADIOSONDE_V_WIND_COMPONENT: V
    RADIOSONDE_SPECIFIC_HUMIDITY: QVAPOR
    AIRCRAFT_TEMPERATURE: THM
    AIRCRAFT_U_WIND_COMPONENT: U
    AIRCRAFT_V_WIND_COMPONENT: V
localization: {half_width: 100 km, vertical_half_width: 220 hPa}
