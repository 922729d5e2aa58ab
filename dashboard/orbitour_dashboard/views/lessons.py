"""The tab of demonstrations."""

from functools import partial
from html import escape

from orbitour_dashboard import markup
from orbitour_dashboard.markup import tag
from orbitour_dashboard.state import Session
from orbitour_dashboard.state.lessons import LESSONS
from orbitour_dashboard.views.controls import Controls, row
from orbitour_dashboard.views.pane import Pane
from orbitour_dashboard.views.toolbar import question_field

_HELP = (
    "Each takes a few minutes, in steps: predict, run, see. The arrow keys or a clicker go through them, and "
    "Esc leaves. A lesson sets the question and the solver in its tab, and Undo brings your own back."
)
_LINK = (
    "Your question stands above the results. Copy link, at the top of the page, hands it out with the set-up."
)


def lessons_tab(session: Session) -> Pane:
    def write(ui: Controls) -> str:
        cards = (
            tag(
                "div",
                markup.heading(lesson.title),
                tag("p", escape(lesson.story)),
                markup.note(f"For the class: {lesson.question}"),
                row(ui.button("Demonstrate", partial(lesson.begin, session), "primary once", key=key)),
                class_="card",
            )
            for key, lesson in LESSONS.items()
        )
        lessons = markup.heading("Lessons", _HELP) + tag("div", *cards, class_="columns") + ui.message()
        return lessons + markup.heading("Hand out a link", _LINK) + question_field(ui, session)

    return Pane(session, write)
