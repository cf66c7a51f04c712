"""Legs as the paper's city studies have them. Begin with `legs`, which cuts paths on `roads` into `segments`."""
