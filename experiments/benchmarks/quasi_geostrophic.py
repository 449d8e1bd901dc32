"""Times the quasi-geostrophic experiment on one core, beside DAPPER's of the same set-up.

Each program's spin-up is left out of the cycles' time, since DAPPER keeps its own in a file.
"""
import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path

EXPERIMENT = Path(__file__).parents[1] / "quasi_geostrophic_letkf.yaml"
STEPS_IN_A_CYCLE = 4
MEMBERS = 25

PEER = """
import json, sys, time, timeit
import dapper, dapper.da_methods
from dapper.mods.QG.sakov2008 import HMM, model
model.mp = False
cycles = int(sys.argv[1])
HMM.tseq.BurnIn = 5.0 * (cycles // 6)
HMM.tseq.Ko = cycles - 1
dapper.set_seed(1)
start = time.perf_counter()
truth, observations = HMM.simulate()
method = dapper.da_methods.LETKF(N=25, infl=1.04, loc_rad=10)
method.assimilate(HMM, truth, observations, liveplots=False)
end = time.perf_counter()
method.stats.average_in_time()
step = timeit.timeit(lambda: model.step_1(truth[-1], 0.0, 5.0), number=50) / 50 / 4
print(json.dumps([step, end - start, method.avrgs.err.rms.a.val]))
"""


def volley(program: str, cycles: int) -> list[float]:
    """The seconds of one member's step and of all the cycles, and the analysis RMSE."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([program, "run", EXPERIMENT, "--output", f"{folder}/out",
                        f"--set=cycles.count={cycles}", f"--set=cycles.burn_in={cycles // 6}"],
                       check=True, capture_output=True)
        summary = json.loads(Path(folder, "out/summary.json").read_text())
    seconds = summary["seconds"]
    return [seconds["forecast"] / cycles / STEPS_IN_A_CYCLE / (MEMBERS + 1),
            seconds["total"] - seconds["setup"], summary["scores"]["psi"]["analysis_rmse"]]


def dapper(python: str, cycles: int) -> list[float]:
    done = subprocess.run([python, "-c", PEER, str(cycles)], check=True, text=True,
                          env={**os.environ, "OMP_NUM_THREADS": "1", "MPLBACKEND": "agg"},
                          stdout=subprocess.PIPE)
    return [float(one) for one in json.loads(done.stdout.splitlines()[-1])]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("volley", help="the program")
    parser.add_argument("--dapper", help="a Python that has DAPPER, with its Fortran model built")
    parser.add_argument("--cycles", type=int, default=300)
    options = parser.parse_args()
    rows = {"Volley": volley(options.volley, options.cycles)}
    if options.dapper:
        rows["DAPPER"] = dapper(options.dapper, options.cycles)
    print("program,ms for a step,seconds for the cycles,RMSE")
    for name, (step, whole, error) in rows.items():
        print(f"{name},{1000 * step:.2f},{whole:.1f},{error:.3f}")


if __name__ == "__main__":
    main()
