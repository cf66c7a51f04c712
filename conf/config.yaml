defaults:
  - _self_
  - instances: solomon
  - solver: sisr
  - experiment: quick
  - override hydra/sweeper: prpso
  - override hydra/launcher: prpso
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

output: outputs/${hydra:runtime.choices.experiment}  # unless hydra.run.dir or hydra.sweep.dir is given
seed: 0
threads: 1  # the cores of one run, which Ray reserves
workers: null  # the cores, on any machines, that solve the subproblems of one large instance, or the nodes of bp
payload_factor: 1.0
slope_factor: 1.0
recovery: null  # null keeps each vehicle's own
wage_per_hour: null  # null keeps each vehicle's own; any wage, 0 too, gives each segment its own speed
departure: null  # opening or free; null keeps each vehicle's own
planning: aware  # blind: plan on flat ground, then cost on the true terrain
scenario: null  # see experiment/traffic.yaml and electrify.yaml

shard: null  # like 2/8: only the second of eight equal parts of the runs
cpu_factor: null  # the report's tables by instance and family multiply times by this
search: null  # see experiment/search.yaml

ray:
  address: null  # null: RAY_ADDRESS if set, else a private Ray on loopback. HEAD:6379 joins, http://HEAD:8265 submits
  cpus: null  # of the private Ray; null: all that this process may use

tracking:
  enabled: true
  uri: null  # null: MLFLOW_TRACKING_URI if set, else mlflow.db in the output folder

limits:  # a run beyond these has failed
  memory_gb: 8
  seconds: null  # null: twice the time limit plus 30 s, or a day if the run has none

hydra:
  output_subdir: null
  run:
    dir: ${oc.env:PRPSO_HYDRA_DIR}
  sweep:
    dir: ${oc.env:PRPSO_HYDRA_DIR}
  help:
    app_name: prpso run
    template: |
      Usage: prpso run [-m] [--config-dir DIR] [--dry-run] [OVERRIDES]

      Run a study, or what is missing of it. Overrides are Hydra's, as in
        prpso run -m experiment=solomon116 solver=tabu,bp seed=0,1,2
      --dry-run only says how many runs and core-hours it takes.

      == Groups (group=option) ==
      $APP_CONFIG_GROUPS
      == Keys (key=value) ==
      $CONFIG
