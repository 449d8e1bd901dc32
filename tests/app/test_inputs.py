"""Which files are members, which rows need an error, and which variable a spread is for."""
import numpy as np
import pytest
import yaml
from netCDF4 import Dataset

from cases import program


def member(path, value, **attributes):
    path.parent.mkdir(exist_ok=True)
    with Dataset(path, "w") as file:
        file.setncatts(attributes)
        file.createDimension("location", 2)
        file.createVariable("location", "f8", ("location",))[:] = [0, 0.5]
        file.createVariable("state", "f8", ("location",))[:] = value


def run(folder, settings):
    (folder / "e.yaml").write_text(yaml.safe_dump(settings))
    return program("run", "e.yaml", "--output", "out", "--overwrite", cwd=folder)


def analyse(folder, files, *rows, **settings):
    (folder / "o.csv").write_text("type,time,location,value,error_variance,qc\n" + "".join(
        f"T,2020-03-01T00:00Z,0,{row}\n" for row in ("4,1,0", *rows)))
    return run(folder, {"model": {"name": "external", "variables": ["state"]},
                        "ensemble": {"files": files},
                        "observations": {"file": "o.csv", "types": {"T": "state"}}, **settings})


def read(path, name):
    with Dataset(path) as file:
        return np.array(file[name][:])


def test_a_pattern_leaves_out_the_files_that_say_they_are_no_members(tmp_path):
    for number in (1, 2, 3):
        member(tmp_path / f"p_{number}.nc", number, DART_file_information=f"member {number}")
    for name, label in (("a", "ensemble mean"), ("b", "ensemble sd"), ("c", "prior inflation sd")):
        member(tmp_path / f"p_{name}.nc", 9, DART_file_information="preassim " + label)
    assert analyse(tmp_path, "p_*.nc").stderr.count("so it is left out") == 3
    assert read(tmp_path / "out/observations.nc", "prior_spread") == pytest.approx([1])
    assert "but is taken for a member" in analyse(tmp_path, ["p_1.nc", "p_a.nc"]).stderr
    assert read(tmp_path / "out/observations.nc", "prior_mean") == pytest.approx([5])


def test_members_made_from_a_mean_are_members_and_a_name_is_only_a_doubt(tmp_path):
    for number in (1, 2, 3):
        member(tmp_path / f"mean_{number}.nc", number, DART_file_information="ensemble mean")
    assert analyse(tmp_path, "mean_*.nc").stderr == ""
    for name in ("1", "2", "sd"):
        member(tmp_path / f"x_{name}.nc", len(name))
    assert "x_sd.nc has the name of" in analyse(tmp_path, "x_*.nc").stderr


def test_a_members_folder_without_its_file_is_named(tmp_path):
    for number in (1, 2, 4):
        member(tmp_path / f"mem{number}/restart.nc", number)
    (tmp_path / "memos").mkdir()
    assert analyse(tmp_path, "mem*/restart.nc").stderr == ""
    (tmp_path / "mem3").mkdir()
    assert "mem3 matches" in analyse(tmp_path, "mem*/restart.nc").stderr


@pytest.mark.parametrize("error", ["0", "", "-1"])
def test_only_a_row_that_its_flag_rejects_needs_no_error(tmp_path, error):
    for number in (1, 2, 3):
        member(tmp_path / f"m{number}.nc", number)
    assert analyse(tmp_path, "m?.nc", f"100,{error},15").returncode == 0
    assert read(tmp_path / "out/posterior.nc", "state_mean") == pytest.approx(3)
    done = analyse(tmp_path, "m?.nc", f"100,{error},15", quality_control={"input_threshold": 20})
    assert done.returncode == 2 and "observation 2 has an error variance" in done.stderr


def test_a_fraternal_truth_takes_its_spreads_by_the_models_names(tmp_path):
    def truth(**settings):
        done = run(tmp_path, {
            "model": {"name": "lorenz96", "size": 6, "dt": 0.005, "time_step": "6min"},
            "truth": {"model": {"name": "lorenz96_two_scale", "size": 6, "fast": 4},
                      "variables": {"state": "slow"}}, "cycles": {"count": 1}, **settings})
        assert done.returncode == 0, done.stderr
        return [read(tmp_path / "out/nature.nc", name) for name in ("slow", "fast")]
    plain, slow, both, everywhere = truth(), *(
        truth(model_error={"spread": spread})
        for spread in ({"state": 0.1}, {"state": 0.1, "fast": 0.1}, 0.1))
    assert (slow[0] != plain[0]).all() and (slow[1] == plain[1]).all()
    assert (slow[0] == both[0]).all() and all(map(np.array_equal, both, everywhere))
    drawn = truth(ensemble={"draw": "with_truth", "spread": {"state": 1}})
    assert np.abs(drawn[0] - plain[0]).max() > 0.1
