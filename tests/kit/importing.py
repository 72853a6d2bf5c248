"""Small NetLogo exports and tables, and damage to do to them."""

from hypothesis import strategies as st

from conformance import read_trace
from conformance.traces.importing.assembly import write_imported
from conformance.traces.importing.logs import Log, read_log

# A world from patch -1 4 to patch 1 5. A wolf has none of the ants' variables.
EXPORT = '''"export-world data (NetLogo 6.4.0)"
"C:\\models\\Ants.nlogo"
"01/02/2025 10:00:00:000 +0000"

"RANDOM STATE"
"0 0 -1727483681 600 0.0 false 1 2 3"

"GLOBALS"
"min-pxcor","max-pxcor","min-pycor","max-pycor","perspective","subject","nextIndex","directed-links","ticks","motto"
"-1","1","4","5","0","nobody","3","""NEITHER""","TICKS","""say \\""hi\\"", then go"""

"TURTLES"
"who","color","xcor","ycor","label","breed","sugar","metabolism","vision","fangs"
"0","15","-1","5","""a,b""","{breed ants}","1.0E-4","2","1",
"1","15","0","4","""""","{breed wolves}",,,,"4"
"2","15","0.5","4.49","""""","{breed ants}","12","3","2",

"PATCHES"
"pxcor","pycor","pcolor","plabel","psugar","max-psugar"
"-1","5","0","""""","0","4"
"0","5","0","""""","1","5"
"1","5","0","""""","2","6"
"-1","4","0","""""","1","1"
"0","4","0","""""","2","2"
"1","4","0","""""","0","3"

"LINKS"
"end1","end2","color"


"PLOTS"
""
"EXTENSIONS"

'''
AGENTS = """step,id,x,y,sugar,metabolism,vision
0,7,0,0,10,1,1
0,8,2,1,5.5,2,2
1,7,1,0,11,1,1
1,8,2,1,9.5,2,2
"""
MAP = "4 5 6\n1 2 3\n"
CELLS = "step,x,y,sugar,capacity\n" + "".join(
    f"{step},{x},{y},{step},{1 + x + 3 * y}\n" for step in (0, 1) for y in (0, 1) for x in (0, 1, 2)
)

_SCRAPS = ['"', ",", ";", "\n", "\0", "-1", "1e999", "nan", "9" * 30, "99999999", "0.5", "[", "x"]
_SCRAPS += ['"PATCHES"\n', '"LINKS"\n', "position", "alive", "sex", "culture", "diseases", "٣", ""]


def imported(
    folder, agents=AGENTS, capacity=MAP, cells=None, spice_capacity=None, notes=None, **options
):
    """The snapshots of a log with these texts. What the import says is added to `notes`."""
    texts = {
        "agents": agents,
        "capacity": capacity,
        "cells": cells,
        "spice_capacity": spice_capacity,
    }
    paths = {name: folder / f"{name}.csv" for name, text in texts.items() if text is not None}
    for name, path in paths.items():
        path.write_bytes(texts[name].encode(errors="replace"))
    write_imported(folder / "t", log := read_log(Log(**paths, **options)), "map")
    if notes is not None:
        notes += log.notes
    return list(read_trace(folder / "t"))


@st.composite
def damaged(draw, text):
    for _ in range(draw(st.integers(1, 4))):
        start, length = draw(st.integers(0, len(text))), draw(st.sampled_from([0, 1, 3, 40, 9999]))
        scrap = draw(st.sampled_from(_SCRAPS) | st.text(max_size=4))
        text = text[:start] + scrap + text[start + length :]
    return text
