"""Offloading (Kalantarian 2016): the cheapest classifier for an accuracy, or else the radio.

`labelled_clips.py` makes a report of accuracy and CPU time, which is slow and is stored. `power.py`
turns a report into milliwatts for any device, at once.
"""

KIND = "offload"
