"""The tables that people make: stop lists, fleets and matrices.

Begin with `stop_list`. It reads a `table`, matches `headings` against the `vocabulary` to choose `columns`, turns
`cells` into `values`, and warns about `unused_columns`.
"""
