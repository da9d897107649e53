"""A second opinion: periodic orbits solved again at 50 digits, by code that shares nothing with the kernels.

It takes only the map's numbers from a `Model`. The methods differ too: the residue is the trace over the
whole orbit, and every orbit is checked to close.
"""
