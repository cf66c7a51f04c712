#!/usr/bin/env bash
# A study as a job array. Each task runs one shard on a private Ray, so the tasks need no network between them.
#   sbatch --array=1-8 --cpus-per-task=4 array.sbatch OUTPUT OVERRIDES...
#   prpso merge OUTPUT/part* --output OUTPUT/whole
# The same command again does only what is missing. To repeat single tasks, say how many there are in all:
#   SHARDS=8 sbatch --array=3,5 ...
#SBATCH --job-name=prpso
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --time=12:00:00
set -euo pipefail
output=$1
shift

# With exec, the SIGTERM at the time limit reaches prpso, which then stops cleanly.
exec prpso run "$@" "shard=$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" \
  "output='$output/part$SLURM_ARRAY_TASK_ID'" "ray.cpus=$SLURM_CPUS_PER_TASK" tracking.enabled=false
