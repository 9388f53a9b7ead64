"""Wake-up conditions (Sidewinder; Liaqat et al. 2016): small graphs that run on a low-power hub.

`language.py` reads one, `graph.py` checks it and `hub.py` runs it. `comparison.py` sets it beside
the other policies, on the traces that `labelled.py` reads from a study.
"""
