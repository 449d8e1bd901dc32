"""Writes the first restart files, into the folder start/ beside this file."""
from pathlib import Path

import numpy as np
from netCDF4 import Dataset

from step import step

SIZE = 40
MEMBERS = 12

random = np.random.default_rng(1)
spun_up = random.normal(size=SIZE)
for _ in range(1000):
    spun_up = step(spun_up)

folder = Path(__file__).with_name("start")
folder.mkdir(exist_ok=True)
for name in ["truth", *(f"member_{m + 1}" for m in range(MEMBERS))]:
    with Dataset(folder / f"{name}.nc", "w") as restart:
        restart.createDimension("location", SIZE)
        restart.createVariable("location", "f8", ("location",))[:] = np.arange(SIZE) / SIZE
        restart.createVariable("state", "f8", ("location",))[:] = spun_up + random.normal(size=SIZE)
