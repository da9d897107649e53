"""The inner loops: one step of the map on many lanes, written for any shape of map and compiled for each.

Nothing here needs numba. A step is traced into a graph (packs.py), which the compiler hands to LLVM.
A loop's module has `step` and its `STAGES`.
"""
