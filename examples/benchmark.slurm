#!/bin/bash
# Verifies and benchmarks Volley on a Slurm cluster. Submit it from the top of the repository, on a
# file system that all nodes share:  sbatch examples/benchmark.slurm
#SBATCH --job-name=volley
#SBATCH --nodes=4
#SBATCH --ntasks=128
#SBATCH --exclusive
#SBATCH --time=00:30:00
set -euo pipefail

volley=build/bin/volley

# `verify` and `bench` launch their own runs, so they are not started with srun themselves.
$volley verify experiments/benchmarks/t21.yaml --ranks 16,33,128 --launcher srun
$volley bench experiments/benchmarks/t42.yaml --ranks 8,16,32,64,128 --repeats 3 --launcher srun

srun "$volley" compare experiments/benchmarks/t42.yaml \
  --vary filter.implementation=low_latency,high_latency
