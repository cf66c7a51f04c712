"""One made-up instance in each benchmark format."""

import json

ROWS = [
    (0, 10, 10, 0, 0, 500, 0),
    (1, 13, 14, 20, 10, 90, 10),
    (2, 11, 12, 5, 0, 200, 10),
    (3, 20, 10, 7, 5, 99, 10),
]


def _lines(*columns, first=0):
    return "".join(" ".join(map(str, [row[0] + first, *(row[c] for c in columns)])) + "\n" for row in ROWS)


SOLOMON = (
    "T7\n\nVEHICLE\nNUMBER     CAPACITY\n  3         200\n\nCUSTOMER\n"
    "CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME\n\n"
    + _lines(1, 2, 3, 4, 5, 6)
)
SOLOMON_LAYOUTS = [
    SOLOMON,
    SOLOMON.replace("\n", "\r\n").replace(" ", "\t"),
    "T7\n3 200\n" + _lines(1, 2, 3, 4, 5, 6),
    "3\n200\n" + _lines(1, 2, 3, 4, 5, 6, first=1).replace("\n", ".00\n"),
    "T7\nVEHICLE NUMBER 3\nCAPACITY 200\nCUST NO. XCOORD. YCOORD.\n" + _lines(1, 2, 3, 4, 5, 6),
]
SOLOMON_JSON = json.dumps(
    {
        "instance": "T7",
        "vehicle-nr": 3,
        "capacity": 200,
        "customers": [
            dict(zip("id x y demand earliest latest cost".split(), row, strict=True)) for row in ROWS
        ],
    }
)
VRPLIB = (
    "NAME : T7\nTYPE : CVRPTW\nDIMENSION : 4\nVEHICLES : 3\nCAPACITY : 200\nSERVICE_TIME : 10\n"
    f"EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n{_lines(1, 2, first=1)}DEMAND_SECTION\n{_lines(3, first=1)}"
    f"TIME_WINDOW_SECTION\n{_lines(4, 5, first=1)}DEPOT_SECTION\n1\n-1\nEOF\n"
)
PRPLIB = (
    "2\n\n6350\t3650\n\n20\t90\n\n0\t4000\t9000\n4100\t0\t3000\n8000\t3100\t0\n\n"
    "0\tHome\t0\t0\t32400\t0\n1\tUpper Town\t700\t100\t20000\t1400\n2\tLower_Town\t300\t0\t9000\t600\n"
)
