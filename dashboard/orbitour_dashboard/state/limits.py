"""How long a run lasts, and its seed."""

import param

from orbitour import Quantity, Settings, Stop


class RunLimits(Settings):
    essential = ("seconds", "iterations", "seed")

    seconds = Quantity(None, bounds=(0.1, 1e6), unit="s", label="Time limit", doc="Empty: the solver's own.")
    seed = param.Integer(1, bounds=(0, 2**63 - 1), label="Seed", doc="For random draws.")
    iterations = param.Integer(
        None,
        bounds=(1, 10**15),
        label="Iteration limit",
        doc="The run also ends here. The same seed and count give the same plan.",
    )

    def stop(self, budget: Stop) -> Stop:
        """The stop rule, which is the solver's `budget` where neither limit is set."""
        return Stop(self.seconds, self.iterations) if self.seconds or self.iterations else budget
