"""The model must start from the analysis, or else the user must be told."""
import numpy as np
import pytest
from model_files import (ROMS_S, WRF_PRESSURES, Analysis, mom6, mom6_static, read, roms, write,
                         write_members, wrf)
from netCDF4 import Dataset

SONDE = [(1, 1, 60000, "pressure_Pa", 306.5)]
LOST = "will not see the analysis of"


def change_of(folder, name):
    """In the first member. It must not be zero, but for a pressure."""
    change = read(folder / "out/restart/member_1.nc", name) - read(folder / "member_1.nc", name)
    assert change.any() or name == "P"
    return change


def wrfrst(offset):
    variables = wrf(offset)
    for name in ("THM", "PH", "MU"):
        variables[name + "_1"] = variables[name + "_2"] = variables.pop(name)
    return variables


def test_wrf_starts_from_thm_if_it_has_one(tmp_path):
    write_members(tmp_path, wrf, USE_THETA_M=1)
    assert LOST not in Analysis(tmp_path, ["T"], "T", SONDE).said
    assert change_of(tmp_path, "THM") == pytest.approx(change_of(tmp_path, "T"))
    write_members(tmp_path, wrf)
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
    assert LOST not in Analysis(tmp_path, ["THM_1", "MU_1"], "THM_1", SONDE).said
    assert change_of(tmp_path, "THM_2") == pytest.approx(change_of(tmp_path, "THM_1"))


@pytest.mark.parametrize("option", [1, 2])
def test_the_pressure_of_a_wrfrst_follows_its_state(tmp_path, option):
    """Each member is hydrostatic, and so is the analysis if it changes both THM and PH."""
    def member(offset):
        variables = wrf(offset, option)
        for name in ("THM", "PH", "MU"):
            variables[name + "_2"] = variables.pop(name)
        return {**variables, "AL": variables["P"]}

    write_members(tmp_path, member, USE_THETA_M=1, HYPSOMETRIC_OPT=option)
    Analysis(tmp_path, ["THM_2", "PH_2"], "THM_2", SONDE)
    warming, pressure = change_of(tmp_path, "THM_2"), WRF_PRESSURES[:, None, None]
    assert change_of(tmp_path, "P") == pytest.approx(0 * warming, abs=1e-6)
    assert change_of(tmp_path, "AL") == pytest.approx(
        287e-5 * warming * (pressure / 1e5) ** (-1 / 1.4))
    Analysis(tmp_path, ["THM_2"], "THM_2", SONDE)
    assert change_of(tmp_path, "P") == pytest.approx(pressure * ((1 + warming / 304) ** 1.4 - 1))


def test_priors_that_an_inflation_cannot_reach_draw_a_warning(tmp_path):
    write_members(tmp_path, wrf)
    inflation = {"prior": {"kind": "fixed", "value": 2}}
    rows = [(1, 1, 0, "surface", 1e5)]
    assert "'PSFC', which is not analysed" in Analysis(
        tmp_path, ["MU"], "surface_pressure", rows, inflation=inflation).said
    assert "not analysed" not in Analysis(tmp_path, ["MU"], "surface_pressure", rows).said


def test_roms_keeps_a_barotropic_current(tmp_path):
    rows = [(1, 1, 0, "surface")]
    write_members(tmp_path, lambda offset: {**roms(offset), "ubar": roms(offset)["zeta"]})
    assert LOST not in Analysis(tmp_path, ["ubar"], "ubar", rows).said
    write_members(tmp_path, lambda offset: {**roms(offset), "ubar": roms(offset)["zeta"],
                                            "u": roms(offset)["salt"]})
    assert LOST not in Analysis(tmp_path, ["ubar"], "ubar", rows).said


@pytest.mark.parametrize("transform", [1, 2])
def test_a_perfect_restart_gets_the_increment_at_each_time_level(tmp_path, transform):
    faces = np.linspace(-1, 0, 11)
    shear = np.arange(10.0)[:, None, None] + np.zeros((3, 3))

    def member(offset):
        variables = roms(offset, transform=transform)
        x, y = np.meshgrid(np.arange(3) + 0.5, np.arange(3.0))
        return {**variables, "nstp": ("", 2), "kstp": ("", 3), "s_w": ("s_w", faces),
                "Cs_w": ("s_w", -faces ** 2),
                "lon_u": ("eta_u xi_u", x), "lat_u": ("eta_u xi_u", y),
                "u": ("two s_rho eta_u xi_u", [shear + 7, shear * offset]),
                "ubar": ("three eta_u xi_u", np.arange(27.0).reshape(3, 3, 3))}

    write_members(tmp_path, member)
    run = Analysis(tmp_path, ["u"], "u", [(1.5, 1, ROMS_S[1], "level", 2)])
    assert run.priors == pytest.approx([0]) and "follow" not in run.said
    change = shear * (2 - 0.5 ** 0.5)
    assert change_of(tmp_path, "u") == pytest.approx(np.array([change] * 2))
    heights = 20 * faces - (900 if transform == 2 else 880) * faces ** 2
    mean = np.average(change[:, 0, 0], weights=np.diff(heights))
    assert change_of(tmp_path, "ubar") == pytest.approx(np.full((3, 3, 3), mean))


def test_an_analysis_does_not_drain_a_cell_that_can_fall_dry(tmp_path):
    floor = np.array([[900, 900, 2, 0.05]] * 3)
    write_members(tmp_path, lambda offset: {
        **roms(offset), "h": ("eta_rho xi_rho", floor),
        "wetdry_mask_rho": ("eta_rho xi_rho", 1 + 0 * floor),
        "kstp": ("", 1), "zeta": ("three eta_rho xi_rho", [
            0.01 * offset + level + 0 * floor for level in (0, -0.5, 0)])})
    Analysis(tmp_path, ["zeta"], "zeta", [(0, 1, 0, "surface", -5)], variance=1e-12)
    assert read(tmp_path / "out/restart/member_2.nc", "zeta")[:2, 0] == pytest.approx(
        np.array([[-5, -5, -1.9, 0], [-5.5, -5.5, -1.9, -0.5]]), abs=1e-5)


@pytest.mark.parametrize("has_normals", [True, False])
def test_mpas_edges_get_the_wind_of_a_rotation_about_any_axis(tmp_path, has_normals):
    """Its wind is linear in space, so the mean of two cells' is that between them."""
    lon, lat = np.array([0, 0.02, 0.01]), np.array([1.2, 1.2, 1.22])
    pairs = np.array([[0, 1], [1, 2], [2, 0], [0, -1]])

    def frame(x, y):
        up = np.c_[np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)]
        east = np.c_[-np.sin(x), np.cos(x), 0 * x]
        return up, east, np.cross(up, east)

    up, east, north = frame(lon, lat)
    middle = np.r_[up[pairs[:3]].mean(axis=1), up[:1]]
    edge_lon = np.arctan2(middle[:, 1], middle[:, 0])
    edge_lat = np.arctan2(middle[:, 2], np.hypot(*middle[:, :2].T))
    angle = np.array([0.3, 2, 4, 1])
    _, edge_east, edge_north = frame(edge_lon, edge_lat)
    normals = np.cos(angle)[:, None] * edge_east + np.sin(angle)[:, None] * edge_north
    wind = np.cross([1, 2, 3], up)
    mesh = {"edgeNormalVectors": ("nEdges R3", normals)} if has_normals else {
        "edgeNormalVectors": ("nEdges R3", 0 * normals), "angleEdge": ("nEdges", angle),
        "lonEdge": ("nEdges", edge_lon), "latEdge": ("nEdges", edge_lat)}
    write_members(tmp_path, lambda offset: {
        "lonCell": ("nCells", lon), "latCell": ("nCells", lat), "u": ("nEdges", np.ones(4)),
        "cellsOnEdge": ("nEdges TWO", pairs + 1), "theta": ("nCells", offset + 0 * lon), **mesh,
        "uReconstructZonal": ("nCells", offset * (wind * east).sum(axis=1)),
        "uReconstructMeridional": ("nCells", offset * (wind * north).sum(axis=1))})
    run = Analysis(tmp_path, ["theta", "uReconstructZonal", "uReconstructMeridional"], "theta",
                   [(0.57, 69.1, 0, "surface", 2)])
    assert LOST not in run.said
    assert change_of(tmp_path, "u") == pytest.approx(
        (2 - 0.5 ** 0.5) * (np.cross([1, 2, 3], middle) * normals).sum(axis=1))


def test_a_users_format_makes_one_variable_follow_another(tmp_path):
    write_members(tmp_path, lambda offset: {
        **roms(offset), "content": (*roms(0)["zeta"], {"checksum": "0"}), "idle": roms(0)["zeta"],
        "odd": roms(0)["h"], "tight": (*roms(0)["zeta"], {"valid_range": [-1.0, 1.0]})})
    (tmp_path / "mine.yaml").write_text("""
        coordinates: {longitude: lon_rho, latitude: lat_rho, units: degree}
        levels: [s_rho]
        fields: {weighed: salt * h / 10}
        restart:
          follows:
            - {variable: content, from: salt, formula: weighed_total}
            - {variable: odd, from: salt, formula: log(-weighed_total)}
            - {variable: tight, from: content}
            - {variable: misspelt, from: salt}
            - {variable: idle, from: salt, formula: absent}""")
    said = Analysis(tmp_path, ["salt"], "salt", [(1, 1, ROMS_S[1], "level")],
                    {"format": "mine.yaml"}).said
    assert "36 values in the restart files could not follow" in said and "were clamped" in said
    assert "names 'misspelt'" in said
    assert "'idle' cannot follow 'salt' in the restart files: the files have no 'absent'" in said
    assert change_of(tmp_path, "content") == pytest.approx(90 * change_of(tmp_path, "salt").sum(0))
    with Dataset(tmp_path / "out/restart/member_1.nc") as file:
        assert file["content"].checksum == checksum(file["content"][:])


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
