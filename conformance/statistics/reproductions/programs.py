"""Figures measured from other people's programs, each run with its rules unchanged.

Each is the mean and standard deviation over independent runs, read from the program's own state.
"""

from conformance.statistics.estimates import Estimate

# NetLogo's library models 2 and 3, with 400 agents on the library map, at step 100.
NETLOGO_POPULATION = Estimate(237.3, 7.4, 10)
NETLOGO_GINI = Estimate(0.499, 0.009, 10)

# The notebook of Think Complexity's chapter 9, with 400 agents, at step 100.
DOWNEY_POPULATION = Estimate(238.1, 6.3, 20)

# The MATLAB listing of Computational Economics, with vision up to 6 and metabolism up to 4, at its
# first and sixth display. A display comes before the moves, so these are steps 0 and 5.
KENDRICK = {
    ("population", 0): Estimate(499, 27, 10),
    ("population", 5): Estimate(306, 21, 10),
    ("metabolism", 0): Estimate(2.49, 0.04, 10),
    ("metabolism", 5): Estimate(1.91, 0.05, 10),
    ("vision", 0): Estimate(3.48, 0.08, 10),
    ("vision", 5): Estimate(3.70, 0.12, 10),
}

# Sampling error alone makes any of them disagree in under 1% of reproductions.
LEAST_P = 0.01 / (3 + len(KENDRICK))
