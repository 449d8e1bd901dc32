"""BUFR, IODA and Argo files, which these tests write with code of their own."""
import sys
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas
import pytest
from netCDF4 import Dataset, stringtochar

import volley
from cases import EXPERIMENTS, program

sys.path.insert(0, str(EXPERIMENTS / "benchmarks/wrf"))
from bufr_writer import (AIRCRAFT, MARK, SOUNDING, WHEN_AND_WHERE, message,  # noqa: E402
                         sounding, when_and_where)

NOON = datetime(2019, 5, 17, 12)
HERE = when_and_where(NOON, -78.5, 40.25)
SURFACE_LEVEL = 2 ** 17


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(*messages, name="reports.dat"):
    if messages:
        Path(name).write_bytes(b"".join(messages))
    done = program("obs", "convert", name, "o.csv", "--overwrite")
    if "built without ecCodes" in done.stderr:
        pytest.skip("this build cannot read BUFR")
    assert done.returncode == 0, done.stderr
    return pandas.read_csv("o.csv", dtype={"station": str}).set_index("type"), done.stdout


def refusal(*messages):
    read(ascent())
    Path("bad").write_bytes(b"".join(messages))
    done = program("obs", "info", "bad")
    assert done.returncode == 2
    return done.stderr


def one(category, report, **options):
    return message(category, [descriptor for descriptor, _ in report], [report], **options)


def ascent(station=3772, **options):
    return message(2, SOUNDING, [sounding(station, NOON, -0.5, 51.5, 25, [
        (0, SURFACE_LEVEL, 101000, 0, 0, 288.5, 280, 270, 5),
        (600, 0, 50000, 0.1, -0.2, 252.25, None, 360, 20),
        (900, 0, None, None, None, 230, None, None, 7)])], **options)


@pytest.mark.parametrize("options", [{}, {"edition": 3}, {"is_compressed": True}, {"tables": 99}])
def test_a_sounding_drifts_and_has_its_errors_from_the_table(options):
    table, said = read(b"\x01\r\r\n052\r\r\nIUSK01 EGRR 171200\r\r\n", ascent(**options),
                       b"\r\n\x03")
    assert set(table.station) == {"03772"} and len(table) == 8
    aloft = table[table.vertical == 50000]
    assert dict(aloft.value) == pytest.approx({
        "RADIOSONDE_TEMPERATURE": 252.25, "RADIOSONDE_U_WIND_COMPONENT": 0,
        "RADIOSONDE_V_WIND_COMPONENT": -20}, abs=1e-12)
    assert list(aloft.error_variance) == pytest.approx([0.8 ** 2, 2.1 ** 2, 2.1 ** 2])
    assert list(aloft.iloc[0][["time", "longitude", "latitude"]]) == [
        "2019-05-17T12:10:00Z", pytest.approx(-0.7), pytest.approx(51.6)]
    assert list(table.loc["RADIOSONDE_SURFACE_PRESSURE",
                          ["value", "vertical", "vertical_kind"]]) == [
        101000, 25, "surface"]
    assert "1 values with no level" in said and "1 winds that lack" in said


@pytest.mark.parametrize("is_compressed", [False, True])
def test_flight_levels_are_standard_pressures_and_marks_are_flags(is_compressed):
    reports = [[(1008, name), *HERE, (7010, height), (11001, 90), (11002, 10), (31021, 8),
                (MARK, mark), (12101, 250)]
               for name, height, mark in (("EU01", 5574, 0), ("EU02", 11784, 1))]
    table, _ = read(message(4, [*AIRCRAFT[:-1], 204002, 31021, 12101, 204000], reports,
                            is_compressed))
    warmth = table.loc["AIRCRAFT_TEMPERATURE"].set_index("station")
    assert dict(warmth.vertical) == pytest.approx({"EU01": 50000, "EU02": 20000}, abs=5)
    assert dict(warmth.input_flag) == {"EU01": 0, "EU02": 4}
    assert list(table.loc["AIRCRAFT_U_WIND_COMPONENT"].value) == [-10, -10]


def test_surface_reports_give_their_main_readings():
    land = [(1001, 10), (1002, 384), *HERE, (7030, 48), (10004, 100500), (10051, 101100),
            (7032, 0.05), (12101, 279), (7032, 2), (12101, 283), (13003, 55), (11001, 0),
            (11002, 2)]
    ship = [(1011, "DBLK"), *HERE, (10004, 100900), (10051, 101200), (11001, 0), (11002, 0)]
    table, said = read(one(0, land), one(1, ship))
    assert dict(table.value) == {
        "LAND_SFC_PRESSURE": 100500, "LAND_SFC_TEMPERATURE": 283,
        "LAND_SFC_RELATIVE_HUMIDITY": pytest.approx(0.55), "MARINE_SFC_PRESSURE": 101200,
        "MARINE_SFC_U_WIND_COMPONENT": 0, "MARINE_SFC_V_WIND_COMPONENT": 0}
    assert dict(zip(table.station, table.vertical)) == {"10384": 48, "DBLK": 0}
    assert "1 winds that lack a speed or a steady direction" in said


def test_satellite_winds_and_occultations_keep_their_confidence_and_other_data_are_counted():
    wind = [(1007, 57), *HERE, (7004, 30000), (11001, 0), (11002, 30), (33007, 55), (7004, 35000),
            (12101, 230)]
    rays = [pair for east, impact in ((-78, 6372900), (-77, 6381600))
            for pair in ((5001, 40), (6001, east), (7040, impact))]
    levels = [pair for level in ((1000, 300, 2, 100), (10000, 90, None, 40))
              for pair in zip((7007, 15036, 15036, 33007), level)]
    table, said = read(one(5, wind), one(3, [*HERE, (33039, 0), (10035, 6370000), *rays, *levels]),
                       one(3, [*HERE, (12163, 240)]), one(0, [*HERE[:6], (12101, 280)]))
    assert list(table.loc["SAT_V_WIND_COMPONENT",
                          ["value", "vertical", "input_flag"]]) == [-30, 30000, 5]
    bent = table.loc["GPSRO_REFRACTIVITY"].sort_values("vertical")
    assert (list(bent.longitude), list(bent.input_flag)) == ([-78, -77], [0, 6])
    assert list(bent.error_variance) == [4, pytest.approx((90 * 0.00568) ** 2, rel=0.01)]
    assert len(table) == 4 and "1 reports of satellite soundings" in said
    assert "1 values with no position" in said
    program("obs", "convert", "reports.dat", "obs_seq.out")
    assert Path("obs_seq.out").read_text().count("GPSREF") == 2


def test_damaged_files_name_their_message_and_other_codes_are_refused_by_name():
    whole = ascent()
    assert "message 2, at byte" in (cut := refusal(whole, whole[:-9])) and "cut short" in cut
    assert "message 2," in refusal(whole, whole[:-20], whole)
    assert "message 2," in refusal(whole, b"BUFF" + whole[4:], whole)
    too_many = whole.replace(b"\0\0\1\x80", b"\0\0\7\x80", 1)
    assert "message 3," in refusal(whole, whole, too_many)
    assert "PREPBUFR" in refusal(one(11, HERE))
    assert "grib_to_netcdf" in refusal(b"GRIB\0\0\0\2" + bytes(50))


def test_a_local_element_is_passed_over_only_where_the_message_gives_its_width():
    report = [*HERE, (63250, 1), (12101, 250)]
    table, said = read(*(message(0, [*WHEN_AND_WHERE, *local, 12101], [report])
                         for local in ([63250], [363250], [206002, 63250])))
    assert list(table.value) == [250] and "2 reports from centre 7 that need tables" in said


def write_ioda(variables, is_flat=False, name="ioda.nc"):
    with Dataset(name, "w") as file:
        file.createDimension("Location", 2)
        file.createDimension("Channel", 2)
        file.createVariable("Channel", "i4", "Channel")[:] = [5, 9]
        for path, (values, units) in variables.items():
            values = np.array(values)
            kind = str if values.dtype.kind == "U" else "f8"
            variable = file.createVariable("@".join(path.split("/")[::-1]) if is_flat else path,
                                           kind, ("Location", "Channel")[:values.ndim])
            variable[:] = values.astype(object) if kind is str else values
            if units:
                variable.units = units


PLACES = {"MetaData/longitude": ([350, 10], "degrees_east"), "MetaData/latitude": ([1, 2], ""),
          "MetaData/dateTime": ([0, 3600], "seconds since 2019-05-17T12:00:00Z")}


def test_ioda_has_units_errors_marks_and_channels():
    write_ioda({**PLACES, "MetaData/pressure": ([850, 1000], "hPa"),
                "MetaData/stationElevation": ([5, 60], "m"),
                "MetaData/stationIdentification": (["72201", "KBOS"], ""),
                "ObsValue/airTemperature": ([10, 20], "degC"),
                "ObsType/airTemperature": ([120, 187], ""),
                "ObsError/airTemperature": ([1e9, 1.5], "K"), "PreQC/airTemperature": ([2, 9], ""),
                "ObsValue/brightnessTemperature": ([[240, 250], [241, -3.3e38]], "K"),
                "ObsError/brightnessTemperature": ([[2, 3], [2, 3]], "K"),
                "PreQC/brightnessTemperature": ([[0, -1], [0, 0]], ""),
                "ObsValue/cloudCeiling": ([300, 400], "m")})
    table, said = read(name="ioda.nc")
    columns = ["value", "error_variance", "input_flag", "vertical", "vertical_kind", "station"]
    assert list(table.loc["RADIOSONDE_TEMPERATURE", columns]) == [
        pytest.approx(283.15), pytest.approx(0.64), 2, 85000, "pressure_Pa", "72201"]
    assert list(table.loc["LAND_SFC_TEMPERATURE", columns]) == [
        pytest.approx(293.15), 2.25, 9, 60, "surface", "KBOS"]
    assert list(table.loc["BRIGHTNESS_TEMPERATURE_9", columns[:3]]) == [250, 9, 4]
    assert len(table) == 5 and "2 values of CLOUD_CEILING, whose error is in neither" in said
    assert list(volley.read_observations("ioda.nc").station) == list(table.station)


@pytest.mark.parametrize("is_flat", [False, True])
def test_older_ioda_layouts_are_read(is_flat):
    older = {"MetaData/longitude": ([0, 1], ""), "MetaData/latitude": ([0, 1], ""),
             "MetaData/datetime": (["2018-04-15T00:00:00Z", "2018-04-15T01:30:00Z"], ""),
             "MetaData/air_pressure": ([5e4, 3e4], ""), "ObsValue/wind_speed": ([10, 4], ""),
             "ObsValue/wind_direction": ([180, 270], "")}
    write_ioda(older, is_flat)
    table, _ = read(name="ioda.nc")
    assert list(table.value) == pytest.approx([0, 10, 4,
                                               0]) and table.time[-1].endswith("01:30:00Z")
    write_ioda({**older, "MetaData/air_pressure": ([500, 300], "")}, is_flat)
    assert "could be in hPa" in program("obs", "info", "ioda.nc").stderr
    write_ioda({**older, "ObsValue/wind_speed": ([10, 4], "kg")}, is_flat)
    assert "cannot be converted" in program("obs", "info", "ioda.nc").stderr


def test_argo_gives_adjusted_values_at_depths():
    none = [99999] * 2
    with Dataset("float.nc", "w", format="NETCDF3_CLASSIC") as file:
        for name, size in (("N_PROF", 3), ("N_LEVELS", 2), ("STRING8", 8)):
            file.createDimension(name, size)
        file.createVariable("PLATFORM_NUMBER", "S1", ("N_PROF", "STRING8"))[:] = stringtochar(
            np.array(["1900001", "1900002", "1900003"], "S8"))
        for name, values in {"JULD": [0.5, 1, 2], "LONGITUDE": [-30] * 3, "LATITUDE": [30] * 3,
                             "PRES": [[10, 10000]] * 3, "TEMP": [[20, 2]] * 3,
                             "TEMP_ADJUSTED": [[19.5, 99999], none, none],
                             "TEMP_ADJUSTED_ERROR": [[0.25, 99999], none, none]}.items():
            file.createVariable(name, "f8", ("N_PROF", "N_LEVELS")[:np.ndim(values)],
                                fill_value=99999)[:] = values
        for name, marks in {"PRES_QC": ["11"] * 3, "TEMP_QC": ["11", "13", "11"],
                            "TEMP_ADJUSTED_QC": ["14", "  ", "44"], "JULD_QC": "111",
                            "POSITION_QC": "111"}.items():
            letters = np.array([list(row) for row in marks], "S1").squeeze()
            file.createVariable(name, "S1", ("N_PROF", "N_LEVELS")[:letters.ndim])[:] = letters
        file["JULD"].units = "days since 1950-01-01 00:00:00 UTC"
        file["PRES"].units = "decibar"
    table, said = read(name="float.nc")
    assert list(table.value) == [19.5, 20, 2, 20, 2] and list(table.input_flag) == [0, 0, 4, 8, 8]
    assert list(table.error_variance[:2]) == [0.0625,
                                              0.25] and table.time[0] == "1950-01-01T12:00:00Z"
    assert table.vertical[2] == pytest.approx(9712.653, abs=1e-3)  # Fofonoff and Millard's check.
    assert set(table.index) == {"ARGO_TEMPERATURE"} and "1 values that the adjustment" in said


def test_a_buoy_among_the_land_stations_and_a_station_with_no_number():
    buoy = [(1005, 62023), *HERE, (10051, 101200), (7032, 0), (12101, 280)]
    land = [(1001, 0), (1002, 0), (1011, "HILL"), *HERE, (12101, 283)]
    table, said = read(one(0, buoy), one(0, land))
    assert dict(table.station) == {"MARINE_SFC_PRESSURE": "62023", "LAND_SFC_TEMPERATURE": "HILL"}
    assert "1 temperatures from a sensor under" in said


def test_ioda_has_marks_that_quantities_share_and_no_surface_for_want_of_a_level():
    write_ioda({**PLACES, "ObsValue/pressure": ([85000, -999], "Pa"),
                "MetaData/stationElevation": ([5, 60], "m"),
                "MetaData/reportIdentifier": (["DBLK", "DBLK"], ""),
                "ObsValue/windEastward": ([1, 2], ""), "QualityMarker/wind": ([14, 0], ""),
                "ObsValue/dewpointTemperature": ([270, 270], ""),
                "QualityMarker/moisture": ([9, 0], ""), "ObsValue/airTemperature": ([280, 280], ""),
                "QualityMarker/pressure": ([5, 0], "")})
    table, said = read(name="ioda.nc")
    assert dict(table.input_flag) == {"U_WIND_COMPONENT": 14, "DEWPOINT": 9, "TEMPERATURE": 5}
    assert "3 values with no level" in said and set(table.station) == {"DBLK"}
