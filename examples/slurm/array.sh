#!/bin/bash
#SBATCH --job-name=cellcache
#SBATCH --array=1-100
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --mem=1G
#
# Runs a sweep as a job array, a shard in each task. It takes the arguments of `cellcache sweep`:
#
#   sbatch array.sh city --reps 100000 --out big                 # fills big-shards/1 to big-shards/100
#   sbatch --array=7,31 array.sh city --reps 100000 --out big    # goes on with two of them
#
# merge.sh then joins them in `big`.
set -eu

previous=
for word in "$@"; do
    [[ $previous == --out || $word == --out=* ]] && out=${word#--out=}
    previous=$word
done
: "${out:?name the folder for the results with --out}" "${SLURM_ARRAY_TASK_ID:?submit this script with sbatch}"
shards=${out%/}-shards

# The first array's last task is the number of shards. It is kept, because a later array may have only some tasks.
mkdir -p "$shards"
count=$(cat "$shards/count" 2>/dev/null) || true
if [[ -z $count ]]; then
    count=$SLURM_ARRAY_TASK_MAX
    echo "$count" > "$shards/count"
fi

exec cellcache sweep "$@" --shard "$SLURM_ARRAY_TASK_ID/$count" --out "$shards/$SLURM_ARRAY_TASK_ID"
