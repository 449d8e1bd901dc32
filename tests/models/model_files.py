"""Small ensembles in the layouts of real models, and runs of the program on them."""
import os
import subprocess

import numpy as np
import yaml
from netCDF4 import Dataset

OFFSETS = (-1.0, 0.0, 1.0)
EAST, NORTH = {"units": "degrees_east"}, {"units": "degrees_north"}


def write(path, variables, layout="NETCDF4", **attributes):
    """Each variable is its dimensions, its values and perhaps its attributes."""
    with Dataset(path, "w", format=layout) as file:
        file.setncatts(attributes)
        for name, (dimensions, values, *more) in variables.items():
            values = np.asarray(values)
            for dimension, size in zip(dimensions.split(), values.shape):
                if dimension not in file.dimensions:
                    file.createDimension(dimension, size)
            kind = "f4" if values.dtype == np.float32 else "f8"
            variable = file.createVariable(name, kind, dimensions.split())
            variable.setncatts(more[0] if more else {})
            variable[...] = values


def write_members(folder, variables_of, **attributes):
    for number, offset in enumerate(OFFSETS, 1):
        write(folder / f"member_{number}.nc", variables_of(offset), **attributes)


def read(path, name):
    with Dataset(path) as file:
        return np.ma.filled(file[name][:].astype(float), np.nan)


class Analysis:
    """A row is a longitude, a latitude, a vertical position, its kind and perhaps a value."""

    def __init__(self, folder, variables, observed, rows, model=None, units="", status=0, **more):
        (folder / "obs.csv").write_text(
            "type,time,units,error_variance,longitude,latitude,vertical,vertical_kind,value\n"
            + "".join(f"X,0,{units},{more.get('variance', 1)},"
                      + ",".join(map(str, (*row, 0)[:5])) + "\n" for row in rows))
        more.pop("variance", None)
        what = observed if observed in variables else {"quantity": observed}
        (folder / "case.yaml").write_text(yaml.safe_dump({
            "model": {"name": "external", "variables": variables, **(model or {})},
            "ensemble": {"files": "member_*.nc"},
            "observations": {"file": "obs.csv", "types": {"X": what}}, **more}))
        done = subprocess.run(
            [os.environ["VOLLEY_PROGRAM"], "run", "case.yaml", "--output", "out", "--overwrite"],
            cwd=folder, capture_output=True, text=True, timeout=60)
        assert done.returncode == status, done.stderr
        self.said = done.stderr
        if status == 0:
            self.flags = list(read(folder / "out/observations.nc", "qc"))
            self.priors = read(folder / "out/observations.nc", "prior_mean")


WRF_FACES = np.linspace(1, 0, 7)
WRF_PRESSURES = 1e4 + 9e4 * (WRF_FACES[1:] + WRF_FACES[:-1]) / 2


def wrf(offset, option=1):
    """Dry air at rest, with a potential temperature of 305 K + offset, over ground at 1,020 m."""
    faces = 1e4 + 9e4 * WRF_FACES
    volume = 287 * (305 + offset) / 1e5 * (WRF_PRESSURES / 1e5) ** (-1 / 1.4)
    weight = -np.diff(faces) if option == 1 else -WRF_PRESSURES * np.diff(np.log(faces))
    flat = "south_north west_east"
    x, y = np.meshgrid(np.arange(3.0), np.arange(3.0))

    def column(values, levels="bottom_top"):
        return f"{levels} {flat}", np.reshape(values, (-1, 1, 1)) + 0 * x

    return {
        "XLONG": (flat, x), "XLAT": (flat, y), "HGT": (flat, 1020 + 0 * x),
        "MU": (flat, 0 * x), "MUB": (flat, 9e4 + 0 * x), "PSFC": (flat, 1e5 + offset + 0 * x),
        "P_TOP": ("", 1e4), "DNW": ("bottom_top", np.diff(WRF_FACES)),
        "ZNW": ("bottom_top_stag", WRF_FACES), "ZNU": ("bottom_top", (WRF_PRESSURES - 1e4) / 9e4),
        "T": column(np.full(6, 5 + offset)), "THM": column(np.full(6, 5 + offset)),
        "QVAPOR": column(np.zeros(6)), "P": column(np.zeros(6)), "PB": column(WRF_PRESSURES),
        "PH": column(np.r_[0, np.cumsum(volume * weight)], "bottom_top_stag"),
        "PHB": column(np.zeros(7), "bottom_top_stag")}


ROMS_S = (np.arange(10) + 0.5) / 10 - 1


def roms(offset, draft=0.0, transform=2):
    """A sea 900 m deep, whose salinity is 34 + depth / 500 + offset."""
    flat, stretching, water = "eta_rho xi_rho", -ROMS_S ** 2, 900 - draft
    x, y = np.meshgrid(np.arange(4.0), np.arange(3.0))
    depth = draft - (water * (20 * ROMS_S + water * stretching) / (20 + water) if transform == 2
                     else 20 * ROMS_S + (water - 20) * stretching)
    return {
        "lon_rho": (flat, x), "lat_rho": (flat, y), "h": (flat, 900 + 0 * x),
        "mask_rho": (flat, 1 + 0 * x), "s_rho": ("s_rho", ROMS_S), "Cs_r": ("s_rho", stretching),
        "hc": ("", 20), "Vtransform": ("", transform), "zeta": (flat, 0 * x),
        "salt": ("s_rho " + flat, 34 + offset + depth[:, None, None] / 500 + 0 * x)}


MOM6_X, MOM6_Y = 20 + np.arange(6.0), 50 + np.arange(4.0)


def mom6(offset, thickness=(10, 40, 150), labels=(5, 30, 125), unit="meter"):
    """A restart file, whose salinity is 34 + depth / 500 + offset, and whose u is its `lonq`."""
    depth = np.cumsum(thickness) - np.array(thickness) / 2

    def layers(values, x="lonh"):
        return f"Layer lath {x}", values + np.zeros((len(labels), 4, 6))

    return {
        "Layer": ("Layer", labels, {"units": unit}), "lonh": ("lonh", MOM6_X, EAST),
        "lonq": ("lonq", MOM6_X + 0.5, EAST), "lath": ("lath", MOM6_Y, NORTH),
        "h": (*layers(np.reshape(thickness, (-1, 1, 1))), {"units": "m"}),
        "Salt": layers(34 + offset + depth[:, None, None] / 500),
        "u": layers(MOM6_X + 0.5 + offset, "lonq")}


def mom6_static(shift=0.0):
    """Its true longitudes are the nominal ones plus `shift`."""
    x, y = np.meshgrid(MOM6_X + shift, MOM6_Y)
    return {"xh": ("xh", MOM6_X, EAST), "yh": ("yh", MOM6_Y, NORTH), "geolon": ("yh xh", x, EAST),
            "geolat": ("yh xh", y, NORTH), "wet": ("yh xh", 1 + 0 * x)}


def without(variables, *names):
    return {name: value for name, value in variables.items() if name not in names}
