#pragma once

// The standard atmosphere (COESA 1976), between pressures in Pa and geopotential heights in m. Its
// lowest and highest layers go on without end.

namespace volley {

double standard_pressure(double height);
double standard_height(double pressure);

}  // namespace volley
