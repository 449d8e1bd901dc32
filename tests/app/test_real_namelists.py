"""Radar, nests and the lids of CAM and MPAS, against DART's answers. Ranks: up to 3."""
import shutil
import struct
from pathlib import Path

import numpy as np
import pandas
import pytest
from netCDF4 import Dataset

from cases import ROOT, digest_in, numbers_in, program, run_on


@pytest.fixture
def case(request, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests/data/namelists" / request.param, tmp_path / "case")
    monkeypatch.chdir(tmp_path / "case")
    Path("e.yaml").write_text(run_on(1, "from-dart", "input.nml").stdout)


def on(*names):
    return pytest.mark.parametrize("case", names, indirect=True)


def run(*settings, ranks=1, output="out"):
    sets = [word for one in settings for word in ("--set", one)]
    return run_on(ranks, "run", "e.yaml", "--output", output, "--overwrite", *sets)


def members(folder, listing, name):
    return np.array([numbers_in(Path(folder, one), name)
                     for one in Path(listing).read_text().split()])


@on("cam_lid", "mpas_options", "wrf_nests", "wrf_radar")
def test_a_translated_namelist_gives_darts_answer(case):
    run(ranks=3)
    run(output="alone")
    assert digest_in("out") == digest_in("alone")
    flags = numbers_in("expected.nc", "qc")
    assert list(numbers_in("out/observations.nc", "qc")) == list(flags)
    for domain, expected in enumerate(sorted(Path().glob("expected*.nc")), 1):
        with Dataset(expected) as file:
            names = [name for name in file.variables if file[name].dimensions[0] == "member"]
            tolerance = file.tolerance
        assert names
        for name in names:
            wanted = numbers_in(expected, name)
            prior, posterior = (members(folder, f"input_list_d0{domain}.txt", name)
                                .reshape(wanted.shape) for folder in (".", "out/restart"))
            allowed = tolerance * prior.std(0, ddof=1) + 2.4e-7 * np.abs(wanted)
            assert (np.abs(posterior - wanted) <= allowed).all(), name


@on("cam_lid")
@pytest.mark.parametrize("settings", [
    ["filter.method=letkf"], ["precision=single"], ["filter.method=letkf", "precision=single"],
    ["localization.vertical=log_pressure", "localization.vertical_half_width=1"],
    ["localization.vertical=level", "localization.vertical_half_width=2"]])
def test_nothing_changes_above_the_damping(case, settings):
    run(*settings)
    change = np.abs(members("out/restart", "input_list_d01.txt", "T")
                    - members(".", "input_list_d01.txt", "T")).max((0, 1, 3, 4))
    assert change[0] < 1e-4 and change[-1] > 0.1


@on("wrf_nests")
def test_settings_of_a_variable_hold_in_the_nest_and_its_inflation_goes_on(case):
    adaptive = "inflation.prior={kind: adaptive_gamma}"
    only_wind = [f"observations.types.{name}.changes=[U]" for name in (
        "RADIOSONDE_TEMPERATURE", "RADIOSONDE_U_WIND_COMPONENT", "RADIOSONDE_V_WIND_COMPONENT",
        "RADIOSONDE_SPECIFIC_HUMIDITY", "LAND_SFC_PRESSURE")]
    run(adaptive, "bounds.U=[none, 12]", *only_wind)
    after = {name: members("out/restart", "input_list_d02.txt", name) for name in ("U", "V")}
    before = {name: members(".", "input_list_d02.txt", name) for name in ("U", "V")}
    assert before["U"].max() > after["U"].max() == 12 and (after["V"] == before["V"]).all()
    factors = numbers_in("out/restart/member_01_d02.nc", "U_priorinf_mean")
    assert factors.max() > 1
    assert (factors == numbers_in("out/posterior.nc", "U_d02_priorinf_mean")[0]).all()
    run("inflation.prior={kind: adaptive_gamma, sd: 0, damping: 1, sd_file: none}",
        "ensemble.files=out/restart/*_d01.nc", "ensemble.nests.0.files=out/restart/*_d02.nc",
        output="next", ranks=2)
    assert (factors == numbers_in("next/posterior.nc", "U_d02_priorinf_mean")[0]).all()


@on("wrf_nests")
def test_a_variable_is_observed_in_the_nest_and_files_of_one_name_are_kept_apart(case):
    for domain in "12":
        Path(domain).mkdir()
        for path in Path().glob(f"member_*_d0{domain}.nc"):
            shutil.copy(path, Path(domain, path.name.replace(f"_d0{domain}", "")))
    east, north = (numbers_in("2/member_01.nc", name)[0, 4, 5] for name in ("XLONG", "XLAT"))
    Path("o.csv").write_text("type,time,longitude,latitude,value,error_variance\n"
                             f"P,2017-04-27T06:00Z,{east},{north},9e4,1e4\n")
    run("ensemble.files=1/*.nc", "ensemble.nests.0.files=2/*.nc", "observations.file=o.csv",
        "observations.types={P: PSFC}")
    nest = members(".", "input_list_d02.txt", "PSFC")[:, 0, 4, 5]
    assert numbers_in("out/observations.nc", "prior_mean") == pytest.approx(nest.mean(), abs=0.1)
    assert len(list(Path("out/restart").iterdir())) == 16
    assert numbers_in("out/restart/d02_member_01.nc", "XLONG")[0, 4, 5] == east


@on("wrf_nests")
@pytest.mark.parametrize("setting, words", [
    ("ensemble.nests.0.files=member_0[1-3]_d02.nc", "a nest has 3 members"),
    ("ensemble.nests.0.files=input_list_d01.txt", "listed for two domains"),
    ("filter.method=psas", "pure ensemble filter"), ("truth.file=member_01_d01.nc", "a truth")])
def test_nests_that_cannot_be_analysed_are_refused(case, setting, words):
    done = program("check", "e.yaml", "--set", setting)
    assert done.returncode == 2 and words in done.stderr


def as_binary(text):
    """The records that DART would write for the radar case's obs_seq."""
    def record(form, *items):
        body = struct.pack("<" + form, *items)
        return struct.pack("<i", len(body)) + body + struct.pack("<i", len(body))

    head, *entries = text.split(" OBS ")
    types = [line.split() for line in head.splitlines()[3:6]]
    count = len(entries)
    parts = [record("12s", b"obs_sequence"), record("20s", b"obs_type_definitions"),
             record("i", 3),
             *(record("i32s", int(n), name.ljust(32).encode()) for n, name in types),
             record("4i", 1, 1, count, count), record("64s", b"observations".ljust(64)),
             record("64s", b"Quality Control".ljust(64)), record("2i", 1, count)]
    for entry in entries:
        lines = [line.split() for line in entry.splitlines()[1:] if not line[0].isalpha()]
        forms = ["d", "d", "iii", "dddi", "i", *["dddi", "ddd", "d", "i"][:len(lines) - 7], "ii",
                 "d"]
        parts += [record(form, *(float(x) if f == "d" else int(x) for f, x in zip(form, line)))
                  for form, line in zip(forms, lines)]
    return b"".join(parts)


@on("wrf_radar")
def test_a_beam_survives_every_format(case):
    run("output.obs_seq=true", ranks=2)
    wanted = numbers_in("out/observations.nc", "prior_mean")
    Path("binary").write_bytes(as_binary(Path("obs_seq.out").read_text()))
    for source, copy in (("obs_seq.out", "a.nc"), ("a.nc", "a.csv"), ("a.csv", "again"),
                         ("out/observations.nc", "from_results")):
        run_on(1, "obs", "convert", source, copy)
    table = pandas.read_csv("a.csv").drop(columns="type_lines")
    for name in ("beam_east", "beam_north", "beam_up"):
        table[name] = numbers_in("out/observations.nc", name)
    table.to_csv("columns.csv", index=False)
    for name in ("a.nc", "a.csv", "again", "binary", "columns.csv", "out/observations.nc",
                 "out/obs_seq.out", "from_results"):
        run(f"observations.file={name}", output="other")
        assert numbers_in("other/observations.nc", "prior_mean") == pytest.approx(
            wanted, abs=1e-7, nan_ok=True), name
    run("observations.prepare.duplicates=drop", output="other", ranks=3)
    assert np.sort(numbers_in("other/observations.nc", "prior_mean")) == pytest.approx(
        np.sort(wanted), nan_ok=True)
    assert "cannot be averaged" in program("obs", "convert", "obs_seq.out", "mean.csv",
                                           "--superobservations", "100km,9km").stderr
    table.drop(columns="beam_up").to_csv("columns.csv", index=False)
    assert "no 'beam_up'" in program("check", "e.yaml", "--set",
                                     "observations.file=columns.csv").stderr


@on("wrf_radar")
def test_two_beams_are_no_duplicates_and_a_missing_one_spoils_no_other(case):
    run_on(1, "obs", "convert", "obs_seq.out", "all.csv")
    table = pandas.read_csv("all.csv").drop(columns="type_lines")
    one = table[table.type == "DOPPLER_RADIAL_VELOCITY"].iloc[[3]]
    pandas.concat([one.assign(beam_east=east, beam_north=1 - east, beam_up=0 * east)
                   for east in (0, 1, np.nan)]).to_csv("three.csv", index=False)
    run_on(1, "obs", "convert", "three.csv", "three", "--duplicates", "drop")
    Path("e.yaml").write_text(Path("e.yaml").read_text().replace("obs_seq.out", "three"))
    run()
    assert sorted(numbers_in("out/observations.nc", "qc")) == [0, 0, 4]


@on("wrf_nests")
def test_nests_in_the_wrong_order_are_refused(case):
    done = program("check", "e.yaml", "--set", "ensemble.files=input_list_d02.txt", "--set",
                   "ensemble.nests=[{files: input_list_d01.txt}]")
    assert "domain 2 covers domain 1" in done.stderr
