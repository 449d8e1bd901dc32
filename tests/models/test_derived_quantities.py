"""Altimeter settings, humidities and refractivity against textbook values, and their rejections."""
import numpy as np
import pytest
from model_files import WRF_PRESSURES, Analysis, read, wrf, write_members

VARIABLES = ["THM", "PH", "MU", "QVAPOR", "PSFC", "T2", "Q2"]
STANDARD = 101325 * (1 - 0.0065 * 1020 / 288.15) ** 5.25588  # At the terrain's height.


def members(folder, vapour=0.0, vapour_2m=0.0, pressure=STANDARD):
    def member(offset):
        variables = wrf(0)
        flat, ground = variables["HGT"]
        deep, dry = variables["QVAPOR"]
        variables["QVAPOR"] = (deep, dry + vapour + offset / 1e9)
        return {**variables, "PSFC": (flat, pressure + 0 * ground),
                "T2": (flat, 293.15 + 0 * ground), "Q2": (flat, vapour_2m + 0 * ground)}

    write_members(folder, member, USE_THETA_M=0)


def test_the_standard_atmosphere_has_the_standard_altimeter_setting(tmp_path):
    rows = [(1, 1, 500, "surface")]
    members(tmp_path, pressure=STANDARD + 30)  # The setting is for an instrument 0.3 hPa higher.
    run = Analysis(tmp_path, VARIABLES, "altimeter_setting", rows, units="Pa")
    assert run.priors == pytest.approx([1013.25], abs=0.06)  # List has 288 K for 288.15.
    assert "the quantity altimeter_setting is in 'hPa'" in run.said
    members(tmp_path, pressure=1e5)
    assert Analysis(tmp_path, VARIABLES, "altimeter_setting", rows).flags == [4]


@pytest.mark.parametrize("hectopascals, dew_point, humidity", [
    (23.39, 293.15, 1), (12.28, 283.15, 0.519), (6.11, 273.15, 0.256)])
def test_humidities_near_the_ground_are_those_of_the_steam_tables(
        tmp_path, hectopascals, dew_point, humidity):
    members(tmp_path, vapour_2m=0.622 * hectopascals / (STANDARD / 100 - hectopascals))
    rows = [(1, 1, 1020, "surface")]
    assert Analysis(tmp_path, VARIABLES, "dew_point", rows).priors == pytest.approx(
        [dew_point], abs=0.03)
    assert Analysis(tmp_path, VARIABLES, "relative_humidity", rows).priors == pytest.approx(
        [humidity], rel=0.025)


@pytest.mark.parametrize("vapour", [0.004, -0.001])
def test_refractivity_needs_a_height_and_sees_a_negative_humidity(tmp_path, vapour):
    members(tmp_path, vapour)
    faces = wrf(0)["PH"][1][:, 0, 0] / 9.81
    rows = [(1, 1, faces[1:3].mean() * 1.0034, "height_m"), (1, 1, 70000, "pressure_Pa")]
    run = Analysis(tmp_path, VARIABLES, "refractivity", rows)
    pressure = WRF_PRESSURES[1] / 100 * (1 + 461.6 / 287 * vapour) ** 1.4
    temperature = 305 * (pressure / 1000) ** (2 / 7)
    wet = vapour * pressure / (0.622 + vapour)
    assert run.flags == [0, 4]
    assert run.priors[0] == pytest.approx(
        77.6 * pressure / temperature + 3.73e5 * wet / temperature ** 2, rel=1e-4)
    driest = Analysis(tmp_path, VARIABLES, "relative_humidity", rows).priors
    assert (driest < 1e-8).all() == (vapour < 0)


def test_a_station_far_from_the_terrain_is_rejected(tmp_path):
    members(tmp_path)
    rows = [(1, 1, 921, "surface"), (1, 1, 919, "surface"), (1, 1, 1121, "surface"),
            (1, 1, 2500, "height_m")]
    observations = {"file": "obs.csv",
                    "types": {"X": {"quantity": "temperature", "elevation_limit": "0.1 km"}}}
    run = Analysis(tmp_path, VARIABLES, "temperature", rows, observations=observations)
    assert run.flags == [0, 4, 4, 0] and "terrain" not in run.said


def test_an_observation_with_no_place_in_the_vertical_narrows_no_taper(tmp_path):
    write_members(tmp_path, wrf)
    localization = {"half_width": "100 km", "vertical": "pressure", "most_neighbours": 2,
                    "vertical_half_width": "300 hPa"}

    def analysis(others):
        Analysis(tmp_path, ["THM"], "temperature", [(1, 1, 3000, "height_m", 290)] + others * 8,
                 localization=localization)
        return read(tmp_path / "out/posterior.nc", "THM_mean")

    assert np.array_equal(analysis([]), analysis([(1, 1, 90000, "height_m")]))
    assert not np.array_equal(analysis([]), analysis([(1, 1, 99000, "pressure_Pa")]))


@pytest.mark.parametrize("clamps, prior", [(True, 2 / 3), (False, 0)])
def test_bounds_may_spare_the_prior(tmp_path, clamps, prior):
    write_members(tmp_path, wrf)
    run = Analysis(tmp_path, ["THM"], "THM", [(1, 1, 2, "level")], bounds={"THM": [5, "none"]},
                   filter={"clamp_prior": clamps},
                   inflation={"prior": {"kind": "fixed", "value": 4}})
    assert run.priors == pytest.approx([5 + prior])
    assert read(tmp_path / "out/posterior.nc", "THM").min() == 5
