"""Translations of namelists and tables, in the forms that DART's users keep them."""
import resource
import shutil

import numpy as np
import pytest
import yaml
from netCDF4 import Dataset

import volley
from cases import ROOT, program

FILTER = "single_file_in = T, input_state_files = 'prior.nc'"
TRACER = """&model_nml sink_rate = 0.1 /
&obs_kind_nml assimilate_these_obs_types = 'RAW_STATE_VARIABLE', 'RAW_TRACER_CONCENTRATION' /
"""
TABLE = "&algorithm_info_nml qceff_table_filename = 'table.csv' /"
BOUNDS = [".true.", ".false.", "0.5", ""]
ROW = ["QTY_TRACER_CONCENTRATION", *BOUNDS, *["BOUNDED_NORMAL_RH_DISTRIBUTION", *BOUNDS] * 3,
       "BOUNDED_NORMAL_RHF", *BOUNDS]


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    with open(name, "w") as file:
        file.write(text)


def translated(groups="", filter=FILTER):
    """Of two groups with one name, the first counts."""
    write("input.nml", f"&filter_nml {filter} /\n{groups}\n{TRACER}")
    return program("from-dart", "input.nml")


def with_rows(*rows):
    write("table.csv", "\n".join(["QCEFF table version: 1", "QTY_NAME:", *rows, ""]))
    return translated(TABLE)


def settings_of(done):
    assert (done.returncode, done.stderr) == (0, "")
    return yaml.safe_load(done.stdout)


@pytest.mark.parametrize("tools, expected", [
    ("filter_kind = 1", {"method": "eakf"}),
    ("filter_kind = 2", {"method": "perturbed_obs", "sort_increments": False}),
    ("filter_kind = 2, sort_obs_inc = T", {"method": "perturbed_obs", "sort_increments": True}),
    ("filter_kind = 8", {"method": "rank_histogram"})])
def test_filter_kind_chooses_the_filter_for_all_quantities(tools, expected):
    settings = yaml.safe_load(translated(f"&assim_tools_nml {tools} /").stdout)
    assert settings["filter"] == expected and "distributions" not in settings


@pytest.mark.parametrize("groups, words", [
    ("&assim_tools_nml filter_kind = 4 /", "filter_kind: Volley has 1"),
    ("&assim_tools_nml filter_kind = 8, rectangular_quadrature = F /", "flat regions"),
    ("&assim_tools_nml filter_kind = 2 /" + TABLE, "the QCEFF table chooses"),
    ("&smoother_nml num_lags = 3 /", "filter.smoother.lag")])
def test_older_settings_that_have_no_counterpart_are_refused(groups, words):
    done = translated(groups)
    assert done.returncode == 2 and words in done.stderr


@pytest.mark.parametrize("row", [
    ",".join(ROW), ",".join(ROW).rstrip(","), " , ".join(ROW), "\t".join(ROW),
    ";".join(ROW).replace("0.5", "0,5"), "\t".join(ROW).replace("0.5", "0,5"),
    ",".join(f'"{cell}"' for cell in ROW).replace("0.5", "0,5"),
    " ".join(cell or "-888888" for cell in ROW), "\t\t".join(cell or "-888888" for cell in ROW)])
def test_a_table_reads_the_same_however_its_cells_are_parted(row):
    assert settings_of(with_rows(row, ",,,"))["distributions"] == {"tracer_concentration": {
        "kind": "rank_histogram", "bounds": [0.5, "none"], "method": "rank_histogram"}}


@pytest.mark.parametrize("cell, words", [(10, "cell 11 is empty"), (20, "cell 21 is empty"),
                                         (11, "bounded_below"), (13, "lower_bound")])
def test_an_empty_cell_that_is_needed_is_named(cell, words):
    said = with_rows(",".join(ROW[:cell] + [""] + ROW[cell + 1:])).stderr
    assert "table.csv:3" in said and words in said and "empty" in said


def test_a_table_without_the_columns_names_does_not_lose_its_first_row():
    write("table.csv", "QCEFF table version: 1\n" + ",".join(ROW))
    assert "table.csv:2: expected the columns' names" in translated(TABLE).stderr


def test_a_row_that_is_not_in_use_is_named_and_a_slip_draws_a_warning():
    other = with_rows(",".join(["QTY_SALINITY", *ROW[1:]]))
    assert "QTY_SALINITY" in other.stdout and "distributions" not in settings_of(other)
    for slip in ("QTY_TRACER_CONCENTRATON", "QTY_TARCER_CONCENTRATION", "QTY_TRACER-CONCENTRATION"):
        said = with_rows(",".join([slip, *ROW[1:]])).stderr
        assert slip in said and "did you mean QTY_TRACER_CONCENTRATION?" in said


@pytest.mark.parametrize("groups, meant", [
    ("&assim_tools_nml special_localization_obs_types = 'RAW_STATE_VARIABEL',"
     " special_localization_cutoffs = 1 /", "RAW_STATE_VARIABLE"),
    ("&assim_tools_nml adjust_obs_impact = T, obs_impact_filename = 'impacts' /",
     "QTY_TRACER_SOURCE"),
    ("&obs_kind_nml assimilate_these_obs_types = 'RAW_STATE_VARIABLE',"
     " use_precomputed_FOs_these_obs_types = 'RAW_STATE_VARIABLES' /", "RAW_STATE_VARIABLE"),
    ("&model_nml default_state_variables = T, wrf_state_bounds = 'QVAPOUR', '0', '', 'CLAMP' /",
     "QVAPOR"),
    ("&assim_tool_nml cutoff = 1 /", "&assim_tools_nml")])
def test_a_slip_in_any_other_name_draws_a_warning(groups, meant):
    write("impacts", "RAW_STATE_VARIABLE QTY_TRACER_SORCE 0\n")
    if "wrf" in groups:
        groups += "\n&obs_kind_nml /"
    assert f"did you mean {meant}" in translated(groups, FILTER + ", init_time_days = -1").stderr


def test_the_other_component_of_the_wind_is_no_slip():
    settings_of(translated("""&model_nml default_state_variables = T /
&obs_kind_nml assimilate_these_obs_types = 'ACARS_U_WIND_COMPONENT' /
&assim_tools_nml special_localization_obs_types = 'ACARS_V_WIND_COMPONENT',
  special_localization_cutoffs = 1 /""", FILTER + ", init_time_days = -1"))


def test_all_types_may_be_precomputed():
    types = settings_of(translated("""&obs_kind_nml use_precomputed_FOs_these_obs_types = 'all',
  assimilate_these_obs_types = 'RAW_STATE_VARIABLE' /"""))["observations"]["types"]
    assert types == {"RAW_STATE_VARIABLE": {"operator": "precomputed"}}


def test_a_lists_paths_start_in_the_namelists_folder(tmp_path):
    def files(name):
        done = translated(filter=f"ens_size = 2, input_state_file_list = '{name}'")
        return settings_of(done)["ensemble"]["files"]

    (tmp_path / "lists").mkdir()
    write("lists/relative", "a.nc\r\n  old/b.nc\r\nunused.nc\r\n")
    write("lists/absolute", f"{tmp_path}/a.nc\n{tmp_path}/b.nc\n")
    assert files("lists/relative") == files(tmp_path / "lists/relative") == ["a.nc", "old/b.nc"]
    assert files("lists/absolute") == "lists/absolute" and files("./later") == "./later"
    assert "translate again" in translated(filter="input_state_file_list = 'lists/later'").stderr


def roms(variables):
    shutil.copytree(ROOT / "tests/data/real_models/roms_currents", ".", dirs_exist_ok=True)
    members = ", ".join(f"'member{number:02}.nc'" for number in range(1, 11))
    rows = " ".join(f"'{name}', 'QTY_{name.upper()}_CURRENT_COMPONENT', 'NA', 'NA', 'UPDATE'"
                    for name in variables)
    return translated(f"""&model_nml roms_filename = 'member01.nc', variables = {rows} /
&obs_kind_nml assimilate_these_obs_types = 'ADCP_U_CURRENT_COMPONENT', 'ADCP_V_CURRENT_COMPONENT'
/""", f"ens_size = 10, init_time_days = -1, input_state_files = {members}")


@pytest.mark.filterwarnings("ignore")
def test_currents_are_observed_along_the_grids_axes_as_in_dart():
    settings = settings_of(roms("uv"))
    for number in range(1, 11):
        with Dataset(f"member{number:02}.nc", "a") as file:
            file["u"][:], file["v"][:] = 0.5, 0.25
            if "angle" not in file.variables:
                file.createVariable("angle", float, file["h"].dimensions)
            file["angle"][:] = 0.7
    priors = volley.run(settings).observations["prior_mean"].to_numpy()
    assert set(priors[np.isfinite(priors)].round(9)) == {0.5, 0.25}


def test_a_type_that_dart_could_not_observe_draws_a_warning():
    said = roms("u").stderr
    assert "DART would reject ADCP_V_CURRENT_COMPONENT" in said and said.count("warning") == 1


@pytest.mark.parametrize("groups, status", [
    (lambda: "".join(f"&other{i} a = 9990*'{'x' * 1000}' /\n" for i in range(450)), 0),
    (lambda: "&other a = " + "b( " * 9000 + " " * 3_000_000 + "\n/", 0),
    (lambda: "&assim_tools_nml cutoff = " + "," * 3_000_000 + "/", 2),
    (lambda: "&assim_tools_nml" + "".join(f"\n k{i} = 1" for i in range(4900)) + "/", 2),
    (lambda: f"&assim_tools_nml special_localization_obs_types = 1999*'{'x' * 1000}',"
             f" special_localization_cutoffs = 7990*1.{'0' * 1000} /", 0)])
def test_a_namelist_within_the_limits_is_dealt_with_quickly(groups, status):
    def limit():
        resource.setrlimit(resource.RLIMIT_CPU, (5, 5))

    write("input.nml", f"&filter_nml {FILTER} /\n{groups()}\n{TRACER}")
    assert program("from-dart", "input.nml", preexec_fn=limit).returncode == status
