"""Reading and writing files.

Begin with `reader`, which tells a file's kind and passes it on: to `tables` for people's spreadsheets, to
`benchmarks` for published instances, or to `native` for our own files. `storage` writes files atomically.
"""
