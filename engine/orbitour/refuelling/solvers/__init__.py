"""The refuelling solvers. A new one is a module here and an entry in `SOLVERS`."""

from orbitour.refuelling.solvers.alns import Alns, BaccoloAlns
from orbitour.refuelling.solvers.exact import Exact

SOLVERS = (Alns, BaccoloAlns, Exact)
