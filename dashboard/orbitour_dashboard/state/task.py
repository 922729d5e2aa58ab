"""One piece of background work at a time for a view, with its latest outcome as a parameter."""

import param

from orbitour import Stop
from orbitour.search import Scenario
from orbitour_dashboard.jobs.task import Task, Work
from orbitour_dashboard.state.polling import Poller
from orbitour_dashboard.state.runs import RunList


class TaskState(param.Parameterized):
    task = param.Parameter(doc="The `Task` in progress, or None.")
    outcome = param.Parameter(doc="What the last task has published or returned, or None.")
    remark = param.String(doc="Why it failed or ended early.")

    def __init__(self, session: RunList) -> None:
        super().__init__()
        self._caps, self._poller = session.caps, Poller(self.poll, session.report_fault)
        session.param.watch(self._close, "closed")

    def start(self, work: Work, scenario: Scenario, stop: Stop) -> None:
        self.param.update(task=Task(work, scenario, stop, self._caps), outcome=None, remark="")
        self._poller.start()

    def cancel(self) -> None:
        if self.task is not None:
            self.task.control.cancel()

    def poll(self) -> bool:
        """Take over what the task has published, and say whether it goes on."""
        if (task := self.task) is None:
            return False
        alive = task.alive
        news = {} if task.outcome is self.outcome else {"outcome": task.outcome}
        if not alive:
            late = f"It was stopped after {self._caps.max_seconds} s, the longest that a run here may last."
            news |= {"task": None, "remark": task.error or late * task.out_of_time}
        self.param.update(news)
        return alive

    def _close(self, _: object) -> None:
        self._poller.stop()
        self.cancel()
