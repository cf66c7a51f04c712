"""Planning that takes more than one search, or a changed instance: new plans from old ones, and balanced days.

Begin with `replanning`. It reads an `earlier` plan, `repairs` it, and searches an instance in which each of its routes
has a vehicle of its own. `under_way` fixes what has happened by then, which `past` works out. A vehicle that is out of
service leaves `stranded_goods`. `balancing` shortens the longest day, and `in_traffic` drives a plan through traffic
that it was not made for. `scenarios` are what a study may change of an instance.
"""
