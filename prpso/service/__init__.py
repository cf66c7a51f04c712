"""prpso in the place of VROOM: `vroom` answers one request in its format, and `server` does so over HTTP.

`admission` keeps the server's limits, and `roads` holds its map.
"""
