"""The mathematics that gets compiled, and the records that it works on. Only the compiler imports numba."""
