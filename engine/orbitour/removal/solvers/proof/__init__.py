"""The best single mission on a grid of dates, with a proof. The solvers `exact` and `anneal` both use it.

`legs` lists the cheap legs, and `question` puts the objective into sums over legs and visits. A `sweep` grows
partial missions with the kernels of `labels`. `rounds` repeats ever wider sweeps until the bound meets the
plan. The method is a relaxed decision diagram (Bergman, Cire, van Hoeve and Hooker 2016).
"""

from orbitour.removal.solvers.proof.rounds import GridProof, fits_in_memory, legs_on, usual_grid
