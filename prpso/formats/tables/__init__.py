"""The tables that people make, whatever they list. `stop_lists`, `fleets` and `matrices` build on this.

Every table takes one way. A `table` is read; `columns` matches its `headings` against the `vocabulary`, which gives a
`layout`; `left_out` drops the rows that are not to be planned; `values` reads the `cells` of the others in their
`units`; and `account` says what became of every column. Begin with `layout`.
"""
