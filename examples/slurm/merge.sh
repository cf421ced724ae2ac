#!/bin/bash
#SBATCH --job-name=cellcache-merge
#SBATCH --cpus-per-task=1
#SBATCH --time=00:30:00
#SBATCH --mem=2G
#
# Joins the shards that array.sh has made, and names the tasks that are missing. It takes the sweep's --out, and then
# any options of `cellcache merge`:
#
#   array=$(sbatch --parsable array.sh city --reps 100000 --out big)
#   sbatch --dependency=afterany:$array merge.sh big
set -eu

out=${1:?name the folder for the results, as array.sh had it in --out}
exec cellcache merge "$@" "${out%/}-shards"/*/
