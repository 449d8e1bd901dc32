#include "tests/support/small_grid.hpp"

namespace volley {

void SmallGrid::write(const Workspace& here) const {
  here.netcdf("m.nc",
              "dimensions: member = 3, lat = 2, lon = 2; " + dimensions +
                  "\nvariables: double lon(lon), lat(lat); " + variables +
                  "\ndata: lon = 0, 10; lat = 0, 10; " + data,
              format);
  here.write("o.csv",
             "type,time,lon,lat,vertical,vertical_kind,value,error_variance\n" + observations);
  here.write("e.yaml",
             "model: {name: external, variables: [t]}\nensemble: {file: m.nc}\nobservations: "
             "{file: o.csv, types: {T: t}}\n");
}

}  // namespace volley
