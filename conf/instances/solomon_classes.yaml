# One instance of each of the 12 classes.
defaults: [solomon, _self_]
names: [c105, r106, rc105]
