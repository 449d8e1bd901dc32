# One analysis of WRF's files. make_case.py copies this beside the members and the observations.
model: {name: external, variables: [U, V, W, PH, THM, MU, QVAPOR, PSFC]}
ensemble: {files: member_*.nc}
observations:
  file: observations.csv
  types:
    RADIOSONDE_TEMPERATURE: {quantity: temperature}
    RADIOSONDE_U_WIND_COMPONENT: {quantity: eastward_wind}
    RADIOSONDE_V_WIND_COMPONENT: {quantity: northward_wind}
    RADIOSONDE_SPECIFIC_HUMIDITY: {quantity: specific_humidity}
    AIRCRAFT_TEMPERATURE: {quantity: temperature}
    AIRCRAFT_U_WIND_COMPONENT: {quantity: eastward_wind}
    AIRCRAFT_V_WIND_COMPONENT: {quantity: northward_wind}
localization: {half_width: 100 km, vertical: pressure, vertical_half_width: 220 hPa}
