"""A line for each word that a newcomer meets on the first screen. docs/primer.md has more room."""

GLOSSARY = {
    "torus": "A surface that orbits never leave or cross. It breaks when the force ε reaches its ε_cr.",
    "approximant": "A periodic orbit (m1, m2, n) close to a torus. The longer its period n, the closer.",
    "residue": "R, an orbit's stability: stable from 0 to 1. A torus's approximants keep R near 0.",
    "threshold": "The ε at which an orbit's |R| reaches a set value. For long ones it nears ε_cr.",
    "Farey path": "Letters l and r, each picking a part of a triangle. It names an orbit: llr^3 is llrrr.",
    "triangle": "The rotation vectors (ω₁, ω₂) whose paths begin with the same letters.",
    "head": "The first letters of a torus's endless path. They say where it is.",
    "tail": "The letters that then repeat for ever. Head ll with tail r is the spiral torus.",
    "reversor": "A mirror, S1 or S2, that runs the map backwards. Orbits start on a line that it fixes.",
}
