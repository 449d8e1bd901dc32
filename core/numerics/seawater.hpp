#pragma once

namespace volley {

/// The pressure in dbar at a depth in metres, for the mean density profile of the world's oceans
/// (Smith et al. 2010).
double sea_pressure(double depth);

/// The depth in metres of a pressure in dbar, at a latitude in radians (Fofonoff and Millard 1983).
double sea_depth(double pressure, double latitude);

/// The temperature in °C that water has at a pressure in dbar, given its potential temperature and
/// its practical salinity (Fofonoff and Millard 1983). NaN for a temperature that no
/// sea has, such as one in kelvins.
double in_situ_temperature(double potential, double salinity, double pressure);

}  // namespace volley
