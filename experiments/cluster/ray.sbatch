#!/usr/bin/env bash
# A study on one Ray across all nodes of an allocation. The head and the driver run on the first node.
#   sbatch --nodes=4 --cpus-per-task=32 ray.sbatch OUTPUT OVERRIDES...
#SBATCH --job-name=prpso
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=4
#SBATCH --time=12:00:00
set -euo pipefail
output=$1
shift

# Only this job can use its Ray, which reports no usage.
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(32))')
export RAY_AUTH_TOKEN RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=none
mapfile -t nodes < <(scontrol show hostnames "$SLURM_JOB_NODELIST")
address_of() { getent ahostsv4 "$1" | awk 'NR == 1 { print $1 }'; }
head=$(address_of "${nodes[0]}")
port=$((20000 + SLURM_JOB_ID % 10000))
common=(--block "--num-cpus=$SLURM_CPUS_PER_TASK" --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0)

# A head asks cloud metadata services what it runs on, unless it finds this file in its home.
home=$(mktemp -d /tmp/prpso.XXXXXX)
echo '{}' > "$home/ray_bootstrap_config.yaml"
trap 'kill $(jobs -p) 2> /dev/null || true; wait; rm -rf "$home"' EXIT
PYTHONUSERBASE=$(python -m site --user-base || true) XDG_CACHE_HOME=${XDG_CACHE_HOME:-$HOME/.cache} HOME=$home \
  ray start --head "--node-ip-address=$head" "--port=$port" --include-dashboard=false "--temp-dir=$home" "${common[@]}" &
for _ in $(seq 120); do
  [ -s "$home/ray_current_cluster" ] && break
  sleep 1
done
for node in "${nodes[@]:1}"; do
  srun --nodes=1 --ntasks=1 "--nodelist=$node" "--cpus-per-task=$SLURM_CPUS_PER_TASK" \
    ray start "--address=$head:$port" "--node-ip-address=$(address_of "$node")" "${common[@]}" &
done

# The study uses each node as soon as it has joined.
prpso run "$@" "output='$output'" "ray.address=$head:$port"
