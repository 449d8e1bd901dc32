#!/bin/bash
# Makes a study's runs as a Slurm job array, and then its tables. Start it with bash, not sbatch, on
# a file system that all nodes share:
#
#     bash examples/study_array.slurm 15 runs/satellite sweep experiments/satellite_study.yaml --repeats 5
#
# The words are the number of parts, the output folder, and the study's command. The same line again
# makes only the runs that are missing. VOLLEY names the program, if it is not on the PATH.
#SBATCH --job-name=volley-study
#SBATCH --ntasks=1
#SBATCH --time=01:00:00
#SBATCH --signal=B:TERM@120
set -euo pipefail

volley=${VOLLEY:-volley}
case ${1:-} in
  part) # One task of the array.
    exec "$volley" "${@:4}" --output "$3" --part "$SLURM_ARRAY_TASK_ID/$2"
    ;;
  collect) # It follows all the tasks, even those that failed, and says if any run is missing.
    exec "$volley" collect "$2"
    ;;
  [1-9]*)
    array=$(sbatch --parsable --array="1-$1" "$0" part "$@")
    sbatch --dependency="afterany:${array%%;*}" "$0" collect "$2"
    ;;
  *)
    echo "usage: bash $0 PARTS FOLDER COMMAND FILE [OPTIONS]" >&2
    exit 2
    ;;
esac
