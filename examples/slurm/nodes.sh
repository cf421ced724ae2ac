#!/bin/bash
#SBATCH --job-name=cellcache
#SBATCH --nodes=4
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=04:00:00
#SBATCH --no-kill
#
# Runs a sweep on all the cores and memory of several nodes. It takes the arguments of `cellcache sweep`:
#
#   sbatch nodes.sh city --reps 100000 --out big
#
# If the job reaches its time limit, submit the same line again. If a node other than the first fails, it goes on.
exec srun --ntasks-per-node=1 --cpu-bind=none --no-kill --kill-on-bad-exit=0 cellcache sweep "$@" --slurm
