"""The one way in which a workspace changes, with Undo, and the way in which slow work reaches it."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import replace
from typing import Any, NamedTuple

import panel as pn
import param

from orbitour import InputError, problem_of, solver_type
from orbitour.removal import Flight
from orbitour.search import Solver
from orbitour_dashboard.jobs import Job, Poller, failure_text, log
from orbitour_dashboard.registry import PROBLEMS
from orbitour_dashboard.state.contents import Contents
from orbitour_dashboard.state.derive import limits_of, scenario_of
from orbitour_dashboard.state.typed_order import TypedOrder
from orbitour_dashboard.state.workspace import Objects, Setup, View, Workspace

Change = Callable[[Workspace], Workspace]
MOST_STEPS = 50
_MOST_TASKS = 8
_redraw: ContextVar[ExitStack | None] = ContextVar("redraw", default=None)


def before_new_models() -> None:
    """Bokeh lists all of a page's models after each new plot. This makes it wait until the redraw's end."""
    if (redraw := _redraw.get()) and pn.state.curdoc:
        redraw.enter_context(pn.state.curdoc.models.freeze())


def fresh_setup(problem: str) -> Setup:
    return Setup(Objects(PROBLEMS[problem].opening_scenario), problem_of(problem).scenario.default_solver)


def fresh_workspace() -> Workspace:
    shown = {f"{problem}.run": next(iter(page.references)) for problem, page in PROBLEMS.items()}
    return Workspace({problem: fresh_setup(problem) for problem in PROBLEMS}, view=View(choices=shown))


class Step(NamedTuple):
    """What Undo or Redo brings back: setups and catalogues, and the results that were deleted."""

    label: str
    gesture: object
    workspace: Workspace
    deletes: tuple[str, ...] = ()


class Task(NamedTuple):
    job: Job
    then: Callable[[Any], object]
    failed: Callable[[InputError], object] | None


class Editor(param.Parameterized):
    workspace = param.Parameter(doc="All that the visitor has chosen and made. Change it with `edit`.")
    changed = param.Event(doc="Fires after an edit, and after each look at the work in progress.")
    fault = param.String(doc="The last error in updating the page, which is a fault of the program.")

    def __init__(self) -> None:
        super().__init__(workspace=fresh_workspace())
        self.contents = Contents()
        self.revision = 0
        """Rises with every change but a run's progress."""
        self.notice = ("", "")
        """A message for the whole page, and its tone. The next change of a setup takes it away."""
        self.undoable, self.redoable = deque[Step](maxlen=MOST_STEPS), list[Step]()
        self.tasks: dict[str, Task] = {}
        self._solver_types: dict[str, type[Solver]] = {kind.key: kind for kind in (Flight, TypedOrder)}
        self._doing: tuple[str, object] | None = None
        self._poller = Poller(self._poll_safely)

    def edit(self, change: Change, *, undoable: bool = True) -> None:
        """Change the workspace. If the new one gives no scenario or solver, nothing changes.

        Parameters
        ----------
        change : callable
            From a workspace to a workspace.
        undoable : bool
            Whether Undo takes back what it does to the setups, and brings back the results that it deletes.
        """
        before = self.workspace
        if (after := change(before)) == before:
            return
        for problem, setup in after.setups.items():
            if setup != before.setups[problem]:
                self.check(problem, setup)
        kept = {record.id for record in after.results}
        deleted = tuple(replace(record, job="") for record in before.results if record.id not in kept)
        if undoable and (deleted or (before.setups, before.catalogues) != (after.setups, after.catalogues)):
            self._remember(replace(before, results=deleted))
        self.workspace = after
        self.announce()

    def check(self, problem: str, setup: Setup, contents: Contents | None = None) -> None:
        """Raise an InputError unless a setup gives a scenario, a solver and limits.

        Parameters
        ----------
        problem : str
            "removal" or "refuelling".
        setup : Setup
            Of that problem.
        contents : Contents, optional
            By default the session's own.
        """
        scenario_of(problem, setup, self.contents if contents is None else contents)
        limits_of(setup, self._solver(problem, setup.solver, setup.settings.get(setup.solver, {})))

    def undo(self) -> None:
        """Take back the last change of a setup, or the last deletion."""
        if self.undoable:
            self.redoable.append(self._go_to(self.undoable.pop()))

    def redo(self) -> None:
        """Make the change again that `undo` took back."""
        if self.redoable:
            self.undoable.append(self._go_to(self.redoable.pop()))

    @contextmanager
    def doing(self, label: str, gesture: object = None) -> Iterator[None]:
        """The edits within are one step for Undo, and the page is redrawn once, at the end.

        Parameters
        ----------
        label : str
            The step's name.
        gesture : optional
            Steps in a row that have the same, such as those of one drag of a slider, are one step.
        """
        if self._doing is not None:
            yield
            return
        self._doing = label, gesture or object()
        try:
            yield
        finally:
            self._doing = None
            if not self.tasks:  # What they have read so far is in no workspace yet.
                self.contents.keep_only(
                    [self.workspace, *(s.workspace for s in (*self.undoable, *self.redoable))]
                )
            self._redraw()

    def announce(self) -> None:
        """Have the views look at everything again."""
        self.revision += 1
        if self._doing is None:
            self._redraw()

    def tell(self, text: str, tone: str = "warning") -> None:
        """Show a message above all tabs.

        Parameters
        ----------
        text : str
            Empty takes the message away.
        tone : str
            "info", "warning" or "error".
        """
        self.notice = text, tone
        self.announce()

    def later(
        self,
        label: str,
        work: Callable[[], Any],
        then: Callable[[Any], object],
        failed: Callable[[InputError], object] | None = None,
    ) -> None:
        """Do slow work on a thread, since one loop serves the pages of a whole class.

        Parameters
        ----------
        label : str
            What the page says meanwhile, unless it begins with "_". It replaces a task of the same label.
        work : callable
            It must not edit.
        then : callable
            Is given the outcome, within the session.
        failed : callable, optional
            Is given an InputError, which is otherwise shown above all tabs.
        """
        if len(self.tasks) >= _MOST_TASKS and not label.startswith("_"):
            raise InputError("The page is busy with your earlier requests. Try again in a moment.")
        self.tasks[label] = Task(Job(lambda _: work(), search=False), then, failed)
        self.hurry()
        self.announce()

    def poll(self) -> bool:
        """Take over what has been done in the background, and say whether any work goes on."""
        for label, (job, then, failed) in list(self.tasks.items()):
            if job.wait(0) and self.tasks[label].job is job:
                del self.tasks[label]
                self.revision += 1
                with self.doing(label):
                    try:
                        if job.failure is not None:
                            raise job.failure
                        then(job.result)
                    except InputError as error:
                        failed(error) if failed else self.tell(str(error), "error")
        return bool(self.tasks)

    def hurry(self) -> None:
        """Look at the work in progress soon, because the user has just done something to it."""
        self._poller.start()

    def report_fault(self, text: str) -> None:
        self.fault = text
        self.tell(text, "error")

    def _solver(self, problem: str, key: str, settings: dict[str, Any]) -> Solver:
        kind = self._solver_types.get(key)
        return (kind if kind and kind.problem == problem else solver_type(problem, key))().apply(settings)

    def _poll_safely(self) -> bool:
        try:
            return self.poll()
        except Exception as error:
            log.exception("The page could not be updated")
            self.report_fault(failure_text(error))
            return True

    def _redraw(self) -> None:
        with pn.io.hold(), ExitStack() as redraw:
            token = _redraw.set(redraw)
            redraw.callback(_redraw.reset, token)
            self.param.trigger("changed")

    def _remember(self, before: Workspace) -> None:
        label, gesture = self._doing or ("the last change", object())
        if self.undoable and self.undoable[-1].gesture == gesture:
            first = self.undoable.pop().workspace
            before = replace(first, results=(*first.results, *before.results))
        else:
            self.notice = ("", "")
        self.undoable.append(Step(label, gesture, before))
        self.redoable.clear()

    def _go_to(self, step: Step) -> Step:
        """Returns the step that leads back."""
        now = self.workspace
        after = replace(now, setups=step.workspace.setups, catalogues=step.workspace.catalogues)
        restored = [record for record in step.workspace.results if record.id in self.contents]
        for record in restored:
            after = after.with_record(record)
        for id_ in step.deletes:
            after = after.without_record(id_)
        self.notice = ("", "")
        self.edit(lambda _: after, undoable=False)
        deleted = tuple(record for record in now.results if record.id in step.deletes)
        return Step(step.label, object(), replace(now, results=deleted), tuple(one.id for one in restored))
