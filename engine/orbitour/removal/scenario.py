"""The removal scenario: its rules, joined to their judge."""

from collections.abc import Mapping
from typing import Any

from orbitour.removal.cautions import plan_cautions, scenario_cautions
from orbitour.removal.contest import SubmittedPlan, judge_submission
from orbitour.removal.evaluation import RemovalEvaluation
from orbitour.removal.feasibility import check_feasible
from orbitour.removal.flown import judge_flown
from orbitour.removal.judge import judge
from orbitour.removal.plan import FlownPlan, RemovalPlan, has_burns
from orbitour.removal.rules import RemovalRules


class RemovalScenario(RemovalRules):
    """Objects to remove, the spacecraft, the rules and the objective.

    Parameters
    ----------
    objects : xarray.Dataset
        The candidates, as `read_catalog` returns them.
    title : str
        For tables and plots.
    """

    def judge(self, plan: RemovalPlan) -> RemovalEvaluation:
        if isinstance(plan, SubmittedPlan):
            return judge_submission(self, plan)
        return judge_flown(self, plan) if isinstance(plan, FlownPlan) else judge(self, plan)

    def plan_from_dict(self, content: Mapping[str, Any]) -> RemovalPlan:
        return (FlownPlan if has_burns(content) else RemovalPlan).from_dict(content)

    def check_solvable(self) -> None:
        super().check_solvable()
        check_feasible(self)

    def cautions(self) -> list[str]:
        return scenario_cautions(self)

    def cautions_for(self, plan: RemovalPlan) -> list[str]:
        return plan_cautions(self, self.judge(plan))
