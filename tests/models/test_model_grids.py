"""Positions, directions and units in real models' files, and the cost of a format's formulas."""
import numpy as np
import pytest
from model_files import (EAST, MOM6_X, NORTH, Analysis, mom6, mom6_static, roms, write,
                         write_members, wrf)

STATIC = {"grid_file": "static.nc"}


def test_faces_lie_between_the_true_centres_and_are_closed_beside_land(tmp_path):
    write_members(tmp_path, mom6)
    static = mom6_static(shift=3)
    static["wet"][1][:, 0] = 0
    write(tmp_path / "static.nc", static)
    rows = [(x, y, 20, "height_m") for x, y in ((26.2, 51.5), (28.3, 50.3), (23.8, 51.5))]
    run = Analysis(tmp_path, ["Salt", "u"], "u", rows, STATIC)
    assert run.flags == [0, 0, 4]
    assert run.priors[:2] == pytest.approx([23.2, 25.3], abs=2e-3)
    assert "static.nc" not in run.said


def test_a_grid_file_of_another_grid_is_named(tmp_path):
    write_members(tmp_path, mom6)
    rows = [(22, 51, 20, "height_m")]
    write(tmp_path / "static.nc", {**mom6_static(), "xh": ("xh", MOM6_X + 8, EAST)})
    assert "static.nc may be of another grid" in Analysis(
        tmp_path, ["Salt"], "Salt", rows, STATIC).said
    write(tmp_path / "static.nc", {
        name: (along, values if name == "yh" else values[..., :3], *more)
        for name, (along, values, *more) in mom6_static(3).items()})
    assert "static.nc do not fit 'Salt'" in Analysis(tmp_path, ["Salt"], "Salt", rows, STATIC).said


def turned(offset, names, **attributes):
    """Components of 3 and 1 along axes that are turned by half a radian."""
    place = 0.1 * (np.arange(4) + 1j * np.arange(4)[:, None]) * np.exp(0.5j)
    return {"lon": ("y x", place.real, EAST), "lat": ("y x", place.imag, NORTH), **{
        variable: ("y x", np.full((4, 4), speed + offset), {"standard_name": name, **attributes})
        for variable, speed, name in zip("uv", (3, 1), names)}}


INSIDE = [(0.05, 0.2, 0, "surface")]


def test_currents_along_the_axes_are_turned(tmp_path):
    write_members(tmp_path, lambda offset: turned(
        offset, ["sea_water_x_velocity", "sea_water_y_velocity"]))
    assert Analysis(tmp_path, ["u", "v"], "northward_current", INSIDE).priors == pytest.approx(
        ((3 + 1j) * np.exp(0.5j)).imag, abs=1e-3)


@pytest.mark.parametrize("attributes, is_in_doubt", [
    ({"GRIB_gridType": "lambert"}, True), ({"GRIB_gridType": "mercator"}, False),
    ({"GRIB_gridType": "lambert", "GRIB_uvRelativeToGrid": 0}, False)])
def test_grib_winds_on_a_projection_must_say_how_they_point(tmp_path, attributes, is_in_doubt):
    write_members(tmp_path, lambda offset: turned(
        offset, ["eastward_wind", "northward_wind"], **attributes))
    said = Analysis(tmp_path, ["u", "v"], "eastward_wind", INSIDE).said
    assert ("GRIB_uvRelativeToGrid" in said) == is_in_doubt


@pytest.mark.parametrize("pole", [1, -1])
def test_a_wind_beside_a_pole_is_interpolated_as_a_vector(tmp_path, pole):
    x, y = np.meshgrid(*2 * [np.arange(4) - 1.5])

    def components(speed, lon):
        return {"eastward_wind": -speed * np.sin(lon),
                "northward_wind": -pole * speed * np.cos(lon)}

    write_members(tmp_path, lambda offset: {
        "lon": ("y x", np.degrees(np.arctan2(y, x)), EAST),
        "lat": ("y x", pole * (90 - np.hypot(x, y)), NORTH),
        **{name[0]: ("y x", field, {"standard_name": name})
           for name, field in components(20 + offset, np.arctan2(y, x)).items()}})
    rows = [(-60, pole * 89.9, 0, "surface"), (10, pole * 89.2, 0, "surface")]
    for name, right in components(20, np.radians([-60, 10])).items():
        assert Analysis(tmp_path, ["e", "n"], name, rows).priors == pytest.approx(right)
    assert "near a pole" in Analysis(tmp_path, ["e", "n"], "e", rows).said


@pytest.mark.parametrize("observed", ["PSFC", "surface_pressure"])
def test_a_barometer_far_from_the_terrain_draws_a_warning(tmp_path, observed):
    write_members(tmp_path, wrf)
    rows = [(1, 1, elevation, "surface", 1e5) for elevation in (1000, 1018, 0)]
    assert "at 1 observation the elevation" in Analysis(
        tmp_path, ["PSFC", "MU"], observed, rows, variance=1e4).said
    assert "terrain" not in Analysis(
        tmp_path, ["PSFC", "MU"], observed, rows[1:], variance=1e4).said


@pytest.mark.parametrize("members, variable, quantity, right, wrong", [
    (wrf, "PSFC", "surface_pressure", "Pa", "hPa"), (wrf, "T", "temperature", "kelvin", "degC"),
    (roms, "salt", "salinity", "psu", "kg/kg"), (roms, "zeta", "sea_surface_height", "m", "cm")])
def test_a_quantity_has_its_own_unit(tmp_path, members, variable, quantity, right, wrong):
    write_members(tmp_path, members)
    for units in (right, wrong):
        said = Analysis(tmp_path, [variable], quantity, [(1, 1, 2, "level")], units=units).said
        assert ("does not convert" in said) == (units == wrong)


def with_format(folder, fields, rows, levels=10, **options):
    write_members(folder, lambda offset: {
        "lon": ("lon", [0, 2], EAST), "lat": ("lat", [0, 2], NORTH),
        "t": ("lev lat lon", np.arange(levels)[:, None, None] + offset + np.zeros((2, 2)))})
    (folder / "mine.yaml").write_text("quantities: {q: t + 0 * f0}\nfields:\n" + "".join(
        f"  {name}: {formula}\n" for name, formula in fields.items()))
    return Analysis(folder, ["t"], "q", rows, {"format": "mine.yaml"}, **options)


def test_alternatives_that_all_fail_give_a_short_error(tmp_path):
    fields = {f"{name}{i}": f"[f{i + 1}, {name}x{i}, g{i + 1}]" for i in range(60) for name in "fg"}
    said = with_format(tmp_path, fields, [(1, 1, 2, "level")], status=2).said
    assert "there is no 'f60'" in said and len(said) < 1000


def test_fields_that_share_their_parts_are_worked_out_once(tmp_path):
    fields = {f"{name}{i}": f"(f{i + 1} + g{i + 1}) / 2" for i in range(60) for name in "fg"}
    fields.update(f60="t", g60="t", height="100 * f0")
    assert with_format(tmp_path, fields, [(1, 1, 450, "height_m")]).priors == pytest.approx(4.5)


def test_sums_of_sums_are_worked_out_once(tmp_path):
    fields = {f"f{i}": f"f{i + 1}_sum" for i in range(60)}
    fields.update(f60="t")
    assert with_format(tmp_path, fields, [(1, 1, 60, "level")], 70).priors == pytest.approx(59)
