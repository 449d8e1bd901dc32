"""Each value is read, compared and written at the time at which it is valid."""
import sys

import numpy as np
import pytest
import yaml
from netCDF4 import Dataset

from cases import LORENZ, program

OFFSETS = (-1.0, 0.0, 1.0)


def put(file, name, dimensions, values, **attributes):
    for dimension, size in zip(dimensions, np.shape(values)):
        if dimension not in file.dimensions:
            file.createDimension(dimension, None if dimension == "time" else size)
    file.createVariable(name, "f8", dimensions).setncatts(attributes)
    file[name][:] = values


def state(path, offset, hours, calendar="standard"):
    """It is 270 + offset + hour, and the field `extra` is the hour. No hours means no time."""
    with Dataset(path, "w") as file:
        put(file, "lon", ("lon",), [0, 1], units="degrees_east")
        put(file, "lat", ("lat",), [0, 1], units="degrees_north")
        if hours:
            put(file, "time", ("time",), hours, units="hours since 2020-02-28", calendar=calendar)
        each = np.reshape(hours or [0], (-1, 1, 1)) + np.zeros((2, 2))
        put(file, "t", ("time", "lat", "lon"), 270 + offset + each)
        put(file, "extra", ("time", "lat", "lon"), each)


def members(folder, hours, **options):
    for number, offset in enumerate(OFFSETS):
        state(folder / f"m{number}.nc", offset, hours, **options)


def run(folder, *rows, heading="type,time,lon,lat,value,error_variance", **settings):
    (folder / "o.csv").write_text("\n".join([heading, *rows]) + "\n")
    (folder / "e.yaml").write_text(yaml.safe_dump({
        "model": {"name": "external", "variables": ["t"]}, "ensemble": {"files": "m?.nc"},
        "observations": {"file": "o.csv", "types": {"T": "t"}}, **settings}))
    return program("run", "e.yaml", "--output", "out", "--overwrite", cwd=folder)


def read(path, name):
    with Dataset(path) as file:
        return np.ma.filled(file[name][:].astype(float), np.nan)


@pytest.mark.parametrize("hours, start, hour", [
    ([12, 6], None, 12), ([0, 6, 12], "2020-02-28T06:00Z", 6), ([12, 0, 6], "2020-02-28", 0)])
def test_the_files_own_time_chooses_the_record(tmp_path, hours, start, hour):
    members(tmp_path, hours)
    (tmp_path / "mine.yaml").write_text("quantities: {hour: extra}\n")
    when = f"2020-02-28T{hour:02}:00Z"
    done = run(tmp_path, f"T,{when},0,0,{272 + hour},1", f"H,{when},0,0,0,1",
               model={"name": "external", "variables": ["t"], "format": "mine.yaml"},
               observations={"file": "o.csv",
                             "types": {"T": "t", "H": {"quantity": "hour", "use": "evaluate"}}},
               cycles={"start": start} if start else {})
    assert (done.returncode, done.stderr) == (0, "")
    assert read(tmp_path / "out/observations.nc", "prior_mean") == pytest.approx([270 + hour, hour])
    moved = read(tmp_path / "out/restart/m1.nc", "t") - read(tmp_path / "m1.nc", "t")
    assert moved[:, 0, 0] == pytest.approx([1.0 * (one == hour) for one in hours])


def test_a_record_that_may_not_be_the_one_meant_draws_a_warning(tmp_path):
    members(tmp_path, [0, 6, 12])
    row = "T,2020-02-28T01:00Z,0,0,270,1"
    assert "that of 2020-02-28T00:00:00Z is nearer" in run(tmp_path, row).stderr
    assert "none of the files' 3 records" in run(
        tmp_path, row, cycles={"start": "2020-02-28T01:00Z"}).stderr


def test_recycled_records_are_followed_through_forecasts_and_a_resume(tmp_path):
    members(tmp_path, [6, 0])
    (tmp_path / "step.py").write_text("""import sys, netCDF4
with netCDF4.Dataset(sys.argv[1], "a") as file:
    new = int(file["time"][:].argmax())
    file["time"][1 - new], file["t"][1 - new] = file["time"][new] + 6, file["t"][new] + 6
""")
    (tmp_path / "m1.nc").unlink()
    done = run(tmp_path, "T,2020-02-28T06:00Z,0,0,279,2", "T,2020-02-28T12:00Z,0,0,283.5,1",
               model={"name": "external", "variables": ["t"],
                      "advance": [sys.executable, "step.py", "{file}"]},
               cycles={"interval": "6h", "count": 2})
    assert (done.returncode, done.stderr) == (0, "")
    done = program("run", "e.yaml", "--output", "out", "--resume", "--set", "cycles.count=3",
                   cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    mean = np.mean([read(tmp_path / f"out/restart/m{m}.nc", "t")[:, 0, 0] for m in (0, 2)], axis=0)
    assert mean == pytest.approx([289.5, 283.5])


@pytest.mark.parametrize("cycles", [{}, {"start": "2020-03-01"}])
def test_the_truth_is_that_of_the_same_date_in_its_own_calendar(tmp_path, cycles):
    members(tmp_path, [48])
    row = dict(heading="type,time,lon,lat,error_variance", truth={"file": "truth.nc"},
               cycles=cycles)
    state(tmp_path / "truth.nc", 0, [0, 24, 48, 72], calendar="noleap")
    done = run(tmp_path, "T,2020-03-01T00:00Z,0,0,1", **row)
    assert done.returncode == 0 and "truth.file" not in done.stderr
    assert read(tmp_path / "out/observations.nc", "truth") == [270 + 24]
    state(tmp_path / "truth.nc", 0, [48], calendar="noleap")
    assert "its time is 1d from" in run(tmp_path, "T,2020-03-01T00:00Z,0,0,1", **row).stderr


@pytest.mark.parametrize("calendar, day_of_2_march",
                         [("noleap", 2), ("360_day", 4), ("standard", 3)])
@pytest.mark.parametrize("hours, cycles", [([48], {}), ([0], {"start": "2020-03-02"})])
def test_a_window_takes_the_observations_of_its_own_date(tmp_path, calendar, day_of_2_march, hours,
                                                         cycles):
    members(tmp_path, hours, calendar="noleap")
    with Dataset(tmp_path / "daily.nc", "w") as file:
        put(file, "time", ("n",), np.arange(6), units="days since 2020-02-28", calendar=calendar)
        put(file, "type", ("n",), np.ones(6), flag_values=[1], flag_meanings="T")
        for name, value in dict(longitude=0, latitude=0, value=270, error_variance=1).items():
            put(file, name, ("n",), np.full(6, value))
    run(tmp_path, observations={"file": "daily.nc", "window": "6h", "types": {"T": "t"}},
        cycles=cycles)
    flags = read(tmp_path / "out/observations.nc", "qc")
    assert list(np.flatnonzero(flags == 0)) == [day_of_2_march]


def test_stored_winds_blow_on_their_own_dates(tmp_path):
    """They are calm until 2 March, so a run that ends then leaves the tracer where it was."""
    for name in ("winds", "m0", "m1"):
        with Dataset(tmp_path / f"{name}.nc", "w") as file:
            put(file, "lon", ("lon",), np.arange(0, 360, 90), units="degrees_east")
            put(file, "lat", ("lat",), np.linspace(-90, 90, 5), units="degrees_north")
            days = [0, 29, 30] if name == "winds" else [28]
            put(file, "time", ("time",), days, units="days since 2020-02-01", calendar="noleap")
            fields = {"tracer": np.arange(4)} if name != "winds" else {
                "u": np.reshape([0, 0, 20], (3, 1, 1)), "v": 0}
            for key, field in fields.items():
                put(file, key, ("time", "lat", "lon"), field + np.zeros((len(days), 5, 4)))
    done = run(tmp_path, observations={}, cycles={"count": 1, "interval": "1d"},
               model={"name": "transport", "longitudes": 4, "latitudes": 5, "time_step": "6h",
                      "winds": {"file": "winds.nc", "time": "as_stored"}})
    assert done.returncode == 0, done.stderr
    assert read(tmp_path / "out/posterior.nc", "tracer_mean")[0, 2] == pytest.approx(np.arange(4))


def test_undated_cycles_get_errors_of_their_own(tmp_path):
    def error(truth, day):
        state(tmp_path / "truth.nc", truth, None)
        run(tmp_path, f"T,2020-03-0{day}T00:00Z,0,0,1", heading="type,time,lon,lat,error_variance",
            truth={"file": "truth.nc"})
        return round(read(tmp_path / "out/observations.nc", "value")[0] - 270 - truth, 9)
    members(tmp_path, None)
    errors = [error(0, 1), error(0, 2), error(1, 1)]
    state(tmp_path / "m0.nc", -2, None)
    assert len(set(errors)) == 3 and error(0, 1) == errors[0]


def test_a_sounding_has_the_time_of_the_truth_that_it_saw(tmp_path):
    def times(own_time):
        run(tmp_path, model={"name": "transport", "longitudes": 12, "latitudes": 7,
                             "time_step": "1h"},
            ensemble={"members": 2}, cycles={"count": 1, "interval": "2h"},
            observations={"networks": [{"kind": "limb_sounder", "spacing": "30min",
                                        "own_time": own_time, "error_variance": 1}]})
        return 24 * read(tmp_path / "out/observations.nc", "time")
    assert times(True) == pytest.approx([0.5, 1, 1.5, 2])
    assert times(False) == pytest.approx([2, 2, 2, 2])


def test_smoothed_fields_say_when_they_are_valid(tmp_path):
    done = program("run", LORENZ, "--output", tmp_path / "out", "--set", "cycles={count: 6}",
                   "--set", "filter.smoother.lag=2", "--set", "output.fields=1h")
    assert done.returncode == 0, done.stderr
    for name, hours in (("posterior.nc", [4]), ("diagnostics.nc", np.arange(-1, 5))):
        with Dataset(tmp_path / "out" / name) as file:
            assert file["state_smoothed_sd"].coordinates == "smoothed_time"
        assert 24 * read(tmp_path / "out" / name, "smoothed_time") == pytest.approx(hours)
    fields = {name: read(tmp_path / "out/diagnostics.nc", "state_" + name)
              for name in ("smoothed_mean", "truth", "smoothed_rmse")}
    error = fields["smoothed_mean"][5] - fields["truth"][3]
    assert np.sqrt(np.mean(error ** 2)) == pytest.approx(fields["smoothed_rmse"][5])
