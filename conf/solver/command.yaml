# Any program, as docs/own_solver.md shows. With no limit set: the time that sisr takes.
name: command
time_limit: null
seconds_per_customer: null
min_time_limit: null
iterations: null
command: ???  # a list of words with "{instance}" and "{solution}"; no shell reads it
label: null  # its name in tables; null: that of the program
format: json  # or vrplib, solomon, vroom
files: []  # further files and folders that the program needs
