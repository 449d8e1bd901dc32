# WRF-ARW: wrfinput, wrfout and wrfrst files. The formulas give DART's answers.
recognised_by: [west_east, south_north]
coordinates:
  - {longitude: XLONG, latitude: XLAT, units: degree}
  - {longitude: XLONG_U, latitude: XLAT_U, units: degree}
  - {longitude: XLONG_V, latitude: XLAT_V, units: degree}
  - {longitude: XLONG_M, latitude: XLAT_M, units: degree}
levels: [bottom_top, bottom_top_stag]
fixed: [PB, PHB, MUB, HGT, XLAT, COSALPHA, SINALPHA, C1H, C2H, DNW, USE_THETA_M, HYPSOMETRIC_OPT]
interpolation: across_first
heights_above_ground: {T2: 2, TH2: 2, Q2: 2, U10: 10, V10: 10}

# T and THM are differences from 300 K, which no unit says.
expected:
  U: {units: m/s}
  V: {units: m/s}
  U10: {units: m/s}
  V10: {units: m/s}
  P: {units: Pa}
  PB: {units: Pa}
  MU: {units: Pa}
  MUB: {units: Pa}
  PSFC: {units: Pa}
  QVAPOR: {units: kg/kg}
  Q2: {units: kg/kg}
  T2: {units: K}
  HGT: {units: m}

# From version 4 on the model starts from THM, and a wrfrst file from the second of two time levels.
restart:
  starts_from:
    T: [THM_2, THM, T_2]
    P: [PH_2, PH]
    PSFC: [MU_2, MU]
    U_1: U_2
    V_1: V_2
    W_1: W_2
    PH_1: PH_2
    THM_1: THM_2
    T_1: T_2
    MU_1: MU_2
    TKE_1: TKE_2
  follows:
    - {variable: U_2, from: U_1}
    - {variable: V_2, from: V_1}
    - {variable: W_2, from: W_1}
    - {variable: PH_2, from: PH_1}
    - {variable: THM_2, from: THM_1}
    - {variable: T_2, from: T_1}
    - {variable: MU_2, from: MU_1}
    - {variable: TKE_2, from: TKE_1}
    - {variable: THM, from: T, formula: thm_from_t}
    - {variable: THM_2, from: T, formula: thm_from_t}

fields:
  # From version 4 on, THM may be the moist potential temperature. T is always the dry one.
  theta:
    - (THM + 300) / (1 + USE_THETA_M * 461.6 / 287 * QVAPOR)
    - T + 300
  thm_from_t: (T + 300) * (1 + USE_THETA_M * 461.6 / 287 * QVAPOR)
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
  upward_wind: W
  air_density: [dry_density, "p / (287 * theta * pow(p / 1e5, 2 / 7) * (1 + 461.6 / 287 * QVAPOR))"]
  rain_mixing_ratio: max(QRAIN, 0)
  snow_mixing_ratio: max(QSNOW, 0)
  graupel_mixing_ratio: max(QGRAUP, 0)
  model_reflectivity: REFL_10CM
  fall_speed: FALL_SPD_Z_WEIGHTED

variants:
  - when: U_2|V_2|PH_2|THM_2|T_2|MU_2
    fields:
      U: [U_2, U]
      V: [V_2, V]
      W: [W_2, W]
      PH: [PH_2, PH]
      THM: [THM_2, THM]
      T: [T_2, T]
      MU: [MU_2, MU]
    # A restart, unlike a start from a wrfinput, takes the pressure and the volume as it finds them.
    restart:
      follows:
        - {variable: AL, from: [PH_2, MU_2], formula: 1 / dry_density}
        - {variable: ALT, from: [PH_2, MU_2], formula: 1 / dry_density}
        - variable: P
          from: [PH_2, MU_2, THM_2, T_2, QVAPOR]
          formula: 1e5 * pow(287e-5 * dry_density * theta * (1 + 461.6 / 287 * QVAPOR), 1.4)
  # On hybrid levels, the formulas for sigma levels are no alternative.
  - when: HYBRID_OPT=2|HYBRID_OPT=3
    fields:
      dry_density: -(C1H * (MU + MUB) + C2H) * DNW / geopotential_step
  # With this option a layer's thickness goes by the logarithm of its dry pressures. An idealised
  # wrfinput names it too, but runs without it. A file that has been stepped says what was used.
  - when:
      - HYPSOMETRIC_OPT=2
      - "ITIMESTEP|!SIMULATION_INITIALIZATION_TYPE=IDEAL"
      - P_TOP
      - C3F|ZNW
    fixed: [P_TOP, C3H, C4H, C3F, C4F, ZNU, ZNW]
    fields:
      dry_pressure:
        - C3H * (MU + MUB) + C4H + P_TOP
        - ZNU * (MU + MUB) + P_TOP
      log_dry_pressure:
        - log(C3F * (MU + MUB) + C4F + P_TOP)
        - log(ZNW * (MU + MUB) + P_TOP)
      dry_density: -dry_pressure * log_dry_pressure_step / geopotential_step
  - when: HYBRID_OPT=2|HYBRID_OPT=3
    fields:
      dry_pressure: C3H * (MU + MUB) + C4H + P_TOP
      log_dry_pressure: log(C3F * (MU + MUB) + C4F + P_TOP)
  - when:
      - HYPSOMETRIC_OPT=2
      - "ITIMESTEP|!SIMULATION_INITIALIZATION_TYPE=IDEAL"
      - DNW
      - "!P_TOP|!C3F"
      - "!P_TOP|!ZNW"
    warning: >-
      the files have hypsometric option 2, but lack P_TOP or the levels' C3F and ZNW, so their
      pressures are worked out as for option 1, and are a little too low
