# UNTRIED: a starting point for `ray up`. Only a single head on loopback has been tested.
# Keep the machines on a private network: whoever reaches Ray's ports and has the token can run code.
cluster_name: prpso
provider:
  type: local
  head_ip: HEAD_ADDRESS
  worker_ips: [WORKER_ADDRESS_1, WORKER_ADDRESS_2]
auth:
  ssh_user: USER

# `ray[default]` comes with the wheel. Every machine needs the same prpso, or its runs are refused.
file_mounts:
  ~/prpso-dist: dist
  ~/.ray/auth_token: ~/.ray/auth_token
setup_commands:
  - python3 -m venv ~/prpso-venv && ~/prpso-venv/bin/pip install ~/prpso-dist/*.whl

head_start_ray_commands:
  - >-
    export PATH=~/prpso-venv/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=none;
    ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - >-
    export PATH=~/prpso-venv/bin:$PATH RAY_AUTH_MODE=token RAY_USAGE_STATS_ENABLED=0;
    ray start --address=$RAY_HEAD_IP:6379
