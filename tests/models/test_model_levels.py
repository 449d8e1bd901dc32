"""An observation is placed among the levels as the model itself has them."""
import numpy as np
import pytest
from model_files import (EAST, NORTH, ROMS_S, WRF_PRESSURES, Analysis, mom6, mom6_static, read,
                         roms, without, write, write_members, wrf)

AXES = {"lon": ("lon", [0, 2], EAST), "lat": ("lat", [0, 2], NORTH)}
STATIC = {"grid_file": "static.nc"}


def profile(values, offset, **attributes):
    return "lev lat lon", np.reshape(values, (-1, 1, 1)) + offset + np.zeros((2, 2)), attributes


def at_depths(*depths, where=(1.5, 1.5)):
    return [(*where, depth, "height_m") for depth in depths]


@pytest.mark.parametrize("formula, flags", [
    ({"standard_name": "atmosphere_hybrid_height_coordinate",
      "formula_terms": "a: level_height b: sigma orog: ground"}, [0, 4]), ({}, [4, 4])])
def test_an_auxiliary_hybrid_height_is_only_a_term(tmp_path, formula, flags):
    write_members(tmp_path, lambda offset: {
        **AXES, "level_height": ("lev", [20, 1000, 4000], {"units": "m", **formula}),
        "sigma": ("lev", [1, 0.8, 0.2]), "ground": ("lat lon", np.full((2, 2), 1500)),
        "t": profile([1520, 2200, 4300], offset, coordinates="level_height sigma")})
    run = Analysis(tmp_path, ["t"], "t", at_depths(3000, 700))
    assert run.flags == flags
    assert flags[0] == 4 or run.priors[0] == pytest.approx(3000)


@pytest.mark.parametrize("unit, terms", [
    ({"units": "hPa"}, True), ({}, True), ({"units": "hPa"}, False)])
def test_cams_names_may_hold_a_pressure(tmp_path, unit, terms):
    formula = {"standard_name": "atmosphere_hybrid_sigma_pressure_coordinate",
               "formula_terms": "ap: hyam b: hybm ps: PS"}
    write_members(tmp_path, lambda offset: {
        **AXES, "lev": ("lev", [1, 2, 3], formula if terms else {}),
        "hyam": ("lev", [100, 150, 0], unit), "hybm": ("lev", [0, 0.4, 0.9]),
        "PS": ("lat lon", np.full((2, 2), 1000), {"units": "hPa"}),
        "T": profile([210, 250, 290], offset)})
    run = Analysis(tmp_path, ["T"], "T", [(1, 1, 550, "pressure_hPa")])
    assert run.priors == pytest.approx(250)


def test_a_term_that_is_no_fraction_gives_no_pressures(tmp_path):
    write_members(tmp_path, lambda offset: {
        **AXES, "lev": ("lev", [0.2, 50, 90], {"standard_name": "atmosphere_sigma_coordinate",
                                               "formula_terms": "sigma: lev ps: ps"}),
        "ps": ("lat lon", np.full((2, 2), 1000), {"units": "hPa"}),
        "t": profile([210, 250, 290], offset)})
    assert Analysis(tmp_path, ["t"], "t", [(1, 1, 550, "pressure_hPa")]).flags == [4]


@pytest.mark.parametrize("option, start, more", [
    (2, "REAL-DATA CASE", {}), (1, "IDEALIZED DATA", {}),
    (2, "IDEALIZED DATA", {"ITIMESTEP": ("", 9)})])
def test_wrfs_temperature_follows_the_hypsometric_option_it_ran_with(tmp_path, option, start, more):
    write_members(tmp_path, lambda offset: {**wrf(offset, option), **more}, USE_THETA_M=1,
                  HYPSOMETRIC_OPT=2, SIMULATION_INITIALIZATION_TYPE=start)
    run = Analysis(tmp_path, ["THM", "PH", "MU", "QVAPOR"], "temperature", [(1, 1, 6, "level")])
    assert run.priors == pytest.approx(305 * (WRF_PRESSURES[5] / 1e5) ** (2 / 7))
    assert "hypsometric" not in run.said


@pytest.mark.parametrize("transform", [1, 2])
def test_roms_has_its_levels_under_an_ice_shelf(tmp_path, transform):
    write_members(tmp_path, lambda offset: {
        **roms(offset, 400, transform), "zice": ("eta_rho xi_rho", np.full((3, 4), -400))})
    run = Analysis(tmp_path, ["salt"], "salinity",
                   at_depths(500, 400.5, 200) + [(1.5, 1.5, 0, "surface")])
    assert run.flags == [0, 0, 4, 4]
    assert run.priors[0] == pytest.approx(35)


def test_croco_keeps_its_levels_in_attributes(tmp_path):
    def croco(offset):
        return without(roms(offset), "Cs_r", "s_rho", "hc", "Vtransform")

    write_members(tmp_path, croco, Cs_r=-ROMS_S ** 2, sc_r=ROMS_S, hc=20.0, VertCoordType="NEW")
    assert Analysis(tmp_path, ["salt"], "salt", at_depths(500)).priors == pytest.approx(35)
    write_members(tmp_path, croco, Cs_r=-ROMS_S[1:] ** 2, sc_r=ROMS_S, hc=20.0, Vtransform=2)
    assert Analysis(tmp_path, ["salt"], "salt", at_depths(500)).flags == [4]


def test_level_numbers_are_not_taken_for_roms_s(tmp_path):
    write_members(tmp_path, lambda offset: {**roms(offset), "s_rho": ("s_rho", np.arange(10))})
    assert Analysis(tmp_path, ["salt"], "salt", at_depths(500)).flags == [4]


@pytest.mark.parametrize("observed", ["zeta", "sea_surface_height", "salt"])
def test_a_cell_that_is_dry_in_any_member_gives_no_prior(tmp_path, observed):
    write_members(tmp_path, lambda offset: {**roms(offset), "wetdry_mask_rho": (
        "eta_rho xi_rho", np.ones((3, 1)) * [1, 1, 1, offset < 1])})
    rows = [(x, 1, 0, "surface") for x in (1.5, 2.5)]
    assert Analysis(tmp_path, ["zeta", "salt"], observed, rows).flags == [0, 4]


def test_a_depth_far_above_the_sea_is_not_used(tmp_path):
    write_members(tmp_path, roms)
    run = Analysis(tmp_path, ["salt"], "salt", at_depths(-0.05, -3, -300))
    assert run.flags == [0, 4, 4] and "negative depths" in run.said
    write_members(tmp_path, lambda offset: without(mom6(offset), "h"))
    run = Analysis(tmp_path, ["Salt"], "Salt", at_depths(-0.05, -3, where=(22, 51)))
    assert run.flags == [0, 4]


@pytest.mark.parametrize("labels, unit", [((1025, 1030, 1035), "kg m-3"), ((5, 30, 125), "meter")])
@pytest.mark.parametrize("observed", ["Salt", "salinity"])
def test_mom6s_thicknesses_give_its_depths(tmp_path, labels, unit, observed):
    write_members(tmp_path, lambda offset: mom6(offset, (300, 500, 1e-3), labels, unit))
    run = Analysis(tmp_path, ["Salt"], observed, at_depths(400, 1030, where=(22, 51)))
    assert run.flags == [0, 4]
    assert run.priors[0] == pytest.approx(34.8)


def test_mom6s_densities_are_no_depths(tmp_path):
    write_members(tmp_path, lambda offset: without(
        mom6(offset, labels=(1025, 1030, 1035), unit="kg m-3"), "h"))
    assert Analysis(tmp_path, ["Salt"], "Salt", at_depths(1030, where=(22, 51))).flags == [4]


@pytest.mark.parametrize("observed", ["Salt", "salinity"])
def test_mom6s_static_file_gives_its_floor(tmp_path, observed):
    write_members(tmp_path, lambda offset: without(mom6(offset), "h"))
    write(tmp_path / "static.nc", {**mom6_static(), "deptho": ("yh xh", np.full((4, 6), 50))})
    rows = at_depths(30, 100, where=(22, 51))
    assert Analysis(tmp_path, ["Salt"], observed, rows, STATIC).flags == [0, 4]


@pytest.mark.parametrize("name", ["h", "Cs_r", "mask_rho"])
def test_a_member_on_other_levels_is_named(tmp_path, name):
    write_members(tmp_path, roms)
    assert "member_" not in Analysis(tmp_path, ["salt"], "salt", at_depths(500)).said
    odd = roms(1)
    write(tmp_path / "member_3.nc", {**odd, name: (odd[name][0], odd[name][1] * 0.9)})
    said = Analysis(tmp_path, ["salt"], "salt", at_depths(500)).said
    assert f"differ from it: '{name}' in " in said and "member_3.nc" in said


def test_a_truth_on_other_levels_is_named(tmp_path):
    write_members(tmp_path, roms)
    truth = roms(0)
    for floor, is_odd in ((900, False), (1800, True)):
        write(tmp_path / "truth.nc", {**truth, "h": (truth["h"][0], np.full((3, 4), floor))})
        run = Analysis(tmp_path, ["salt"], "salt", at_depths(500), truth={"file": "truth.nc"})
        assert ("differ from it: 'h'" in run.said) == is_odd


def test_hybrid_levels_are_not_taken_for_sigma_where_their_coefficients_are_missing(tmp_path):
    # P + PB is the only pressure that such a file can give.
    write_members(tmp_path, lambda offset: {**wrf(offset), "MU": (
        "south_north west_east", np.full((3, 3), -9e3))}, USE_THETA_M=0, HYBRID_OPT=2)
    run = Analysis(tmp_path, ["THM", "PH", "MU", "QVAPOR"], "temperature", [(1, 1, 3, "level")])
    assert run.priors == pytest.approx(305 * (WRF_PRESSURES[2] / 1e5) ** (2 / 7))


def test_an_observation_of_the_seas_surface_is_localized_in_depth(tmp_path):
    write_members(tmp_path, roms)
    found = []
    for kind in ("surface", "height_m"):
        Analysis(tmp_path, ["salt"], "salt", [(1, 1, 0, kind, 35)], localization={
            "half_width": "500 km", "vertical": "height", "vertical_half_width": "50 m"})
        found.append(read(tmp_path / "out/posterior.nc", "salt_increment")[0, :, 1, 1])
    assert found[0] == pytest.approx(found[1]) and found[0][0] == 0 and found[0][-1] > 0.1


def test_a_formula_takes_a_variable_in_its_stated_unit(tmp_path):
    write_members(tmp_path, lambda offset: {
        **roms(offset), "h": ("eta_rho xi_rho", np.full((3, 4), 0.9), {"units": "km"})})
    assert Analysis(tmp_path, ["salt"], "salinity", at_depths(500)).priors == pytest.approx(35)


@pytest.mark.parametrize("unit, is_named", [("cm", True), ("meters", False)])
def test_a_member_with_another_unit_is_named(tmp_path, unit, is_named):
    write_members(tmp_path, lambda offset: {**roms(offset), "zeta": (
        "eta_rho xi_rho", np.zeros((3, 4)), {"units": unit if offset > 0 else "m"})})
    said = Analysis(tmp_path, ["salt"], "salinity", at_depths(500)).said
    assert ("'zeta' in" in said and "member_3.nc" in said) == is_named


def test_members_that_are_all_the_same_draw_a_warning(tmp_path):
    write_members(tmp_path, lambda offset: roms(0))
    assert "all the same" in Analysis(tmp_path, ["salt"], "salinity", at_depths(500)).said
