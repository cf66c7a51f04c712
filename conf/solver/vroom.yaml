# VROOM, from the PATH or from where the variable VROOM says. It takes no seed, and may end before its time limit.
defaults: [command, _self_]
label: vroom
format: vroom
command: ["${oc.env:VROOM,vroom}", -i, "{instance}", -o, "{solution}", -l, "{time_limit}", -t, "{threads}", -x, "{explore}"]
explore: 5
