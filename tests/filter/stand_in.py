"""Stand-ins for WRF and ROMS. Each reads only the files, settings and variables that its model
reads, works all else out from those, and warms or speeds its state by 1 an hour."""
import re
import shutil
import sys

from netCDF4 import Dataset


def settings_in(text):
    return dict(re.findall(r"^ *(\w+) *==? *([^\s,]+)", text, re.MULTILINE))


def wrf():
    with open("namelist.input") as file:
        settings = settings_in(file.read())
    start, end = ("{}-{}-{}_{}:{}:{}".format(*(settings[f"{when}_{part}"] for part in (
        "year", "month", "day", "hour", "minute", "second"))) for when in ("start", "end"))
    shutil.copy("wrfrst_d01_" + start, "wrfrst_d01_" + end)
    with Dataset("wrfrst_d01_" + end, "a") as file:
        assert file["Times"][0].tobytes().decode() == start
        file["Times"][0] = list(end)
        moist = file["THM_2"][:] + int(settings["run_seconds"]) / 3600
        file["THM_1"][:] = file["THM_2"][:] = moist
        file["T"][:] = (moist + 300) / (1 + 461.6 / 287 * file["QVAPOR"][:]) - 300


def roms():
    settings = settings_in(sys.stdin.read())
    seconds = int(settings["NTIMES"]) * float(settings["DT"].replace("d", "e"))
    shutil.copy(settings["ININAME"], settings["RSTNAME"])
    with Dataset(settings["RSTNAME"], "a") as file:
        now = file["ocean_time"][:].argmax()
        file["ocean_time"][1 - now] = file["ocean_time"][now] + seconds
        file["u"][1 - now] = file["u"][now] + seconds / 3600
        file["ubar"][1 - now] = file["u"][1 - now].mean(axis=0)


{"wrf": wrf, "roms": roms}[sys.argv[1]]()
