"""The model must start from the analysis, or else the user must be told."""
import numpy as np
import pytest
from model_files import Analysis, mom6, mom6_static, read, roms, write, write_members, wrf
from netCDF4 import Dataset

SONDE = [(1, 1, 60000, "pressure_Pa", 306.5)]
LOST = "will not see the analysis of"


def wrfrst(offset):
    variables = wrf(offset)
    for name in ("THM", "PH", "MU"):
        variables[name + "_1"] = variables[name + "_2"] = variables.pop(name)
    return variables


def test_wrf_starts_from_thm_if_it_has_one(tmp_path):
    write_members(tmp_path, wrf, USE_THETA_M=1)
    assert f"{LOST} 'T', since the model starts from 'THM'" in Analysis(
        tmp_path, ["T"], "T", SONDE).said
    assert LOST not in Analysis(tmp_path, ["T", "THM"], "T", SONDE).said
    write_members(tmp_path, lambda offset: {k: v for k, v in wrf(offset).items() if k != "THM"})
    assert LOST not in Analysis(tmp_path, ["T"], "T", SONDE).said


def test_a_wrfrst_is_observed_on_its_second_time_level(tmp_path):
    write_members(tmp_path, wrfrst, USE_THETA_M=1)
    run = Analysis(tmp_path, ["THM_2", "PH_2", "MU_2", "QVAPOR"], "potential_temperature", SONDE,
                   inflation={"prior": {"kind": "fixed", "value": 2}})
    assert "analys" not in run.said
    assert read(tmp_path / "out/posterior.nc", "THM_2_mean") == pytest.approx(5 + 1.5 * 2 / 3)
    assert "add THM_2, MU_2" in Analysis(tmp_path, ["THM_1", "MU_1"], "THM_1", SONDE).said


def test_priors_that_an_inflation_cannot_reach_draw_a_warning(tmp_path):
    write_members(tmp_path, wrf)
    inflation = {"prior": {"kind": "fixed", "value": 2}}
    rows = [(1, 1, 0, "surface", 1e5)]
    assert "'PSFC', which is not analysed" in Analysis(
        tmp_path, ["MU"], "surface_pressure", rows, inflation=inflation).said
    assert "not analysed" not in Analysis(tmp_path, ["MU"], "surface_pressure", rows).said


def test_roms_keeps_a_barotropic_current_only_in_two_dimensions(tmp_path):
    rows = [(1, 1, 0, "surface")]
    write_members(tmp_path, lambda offset: {**roms(offset), "ubar": roms(offset)["zeta"]})
    assert LOST not in Analysis(tmp_path, ["ubar"], "ubar", rows).said
    write_members(tmp_path, lambda offset: {**roms(offset), "ubar": roms(offset)["zeta"],
                                            "u": roms(offset)["salt"]})
    assert f"{LOST} 'ubar'" in Analysis(tmp_path, ["ubar"], "ubar", rows).said


@pytest.mark.parametrize("cycling, lost", [("YES", "'uReconstructZonal', since"),
                                           ("NO", "'uReconstructZonal', 'theta', since")])
def test_mpas_starts_from_its_edges_and_by_its_option(tmp_path, cycling, lost):
    write_members(tmp_path, lambda offset: {
        "lonCell": ("nCells", [0, 0.1, 0]), "latCell": ("nCells", [0, 0, 0.1]),
        "u": ("nEdges", np.zeros(3)), **{name: ("nCells", offset + np.zeros(3)) for name in (
            "uReconstructZonal", "theta", "theta_m")}}, config_do_DAcycling=cycling)
    assert f"{LOST} {lost}" in Analysis(tmp_path, ["uReconstructZonal", "theta"], "theta",
                                        [(1, 1, 0, "surface")]).said


def test_a_users_format_says_what_its_model_starts_from(tmp_path):
    write_members(tmp_path, roms)
    (tmp_path / "mine.yaml").write_text("""
        coordinates: {longitude: lon_rho, latitude: lat_rho, units: degree}
        variants:
          - {when: ["!absent", salt], restart: {starts_from: {zeta: [absent, salt]}}, warning: mind}
          - {when: absent, warning: never}""")
    said = Analysis(tmp_path, ["zeta"], "zeta", [(1, 1, 0, "surface")],
                    {"format": "mine.yaml"}).said
    assert "starts from 'salt'" in said and "mind" in said and "never" not in said


def checksum(values):
    return "%16X" % (sum(map(int, np.asarray(values, "f8").view("u8").ravel())) % 2 ** 64)


@pytest.mark.parametrize("layout", ["NETCDF4", "NETCDF3_64BIT_OFFSET"])
def test_a_checksum_is_made_anew_or_removed(tmp_path, layout):
    def restart(offset):
        variables = mom6(offset)
        variables["u"] = (variables["u"][0], variables["u"][1].astype("f4"))
        for name in ("Salt", "u", "h"):
            variables[name] = (*variables[name][:2], {"checksum": checksum(variables[name][1])})
        return variables

    write_members(tmp_path, restart, layout=layout)
    write(tmp_path / "static.nc", mom6_static())
    Analysis(tmp_path, ["Salt", "u"], "Salt", [(22, 51, 30, "height_m", 35)],
             {"grid_file": "static.nc"})
    with Dataset(tmp_path / "out/restart/member_1.nc") as file:
        assert file["Salt"].checksum == checksum(file["Salt"][:])
        assert file["Salt"].checksum != restart(-1)["Salt"][2]["checksum"]
        assert file["h"].checksum == checksum(file["h"][:])
        assert "checksum" not in file["u"].ncattrs()
