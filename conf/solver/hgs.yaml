# HGS-CVRP (Vidal, 2022), from the PATH or from where the variable HGS says. It takes CVRP files, and rounds distances.
# Its iterations are those without improvement.
defaults: [command, _self_]
label: hgs
format: vrplib
command:
  - ${oc.env:HGS,hgs}
  - "{instance}"
  - "{solution}"
  - [-seed, "{seed}"]
  - [-t, "{time_limit}"]
  - [-it, "{iterations}"]
  - [-nbGranular, "{granular}"]
granular: null  # 20
