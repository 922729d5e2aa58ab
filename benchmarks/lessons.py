"""Whether each lesson shows its point: its cases over many seeds."""

import numpy as np

from benchmarks.common import table
from orbitour.studies import run_study
from orbitour_dashboard.state.lessons import LESSONS


def measure(seeds: int = 20) -> str:
    rows = []
    for lesson in (lesson for lesson in LESSONS.values() if lesson.cases and lesson.many_seeds):
        study = lesson.study(seeds)
        costs = run_study(study)["cost"]
        for number, case in enumerate(lesson.cases):
            low, median, high = np.quantile(costs.isel(case=number), [0.25, 0.5, 0.75])
            about = [lesson.title, study.cost_label] if number == 0 else ["", ""]
            rows.append([*about, case, f"{median:,.0f}", f"{low:,.0f}–{high:,.0f}"])
    head = ["Lesson", "Cost", "Case", "Median", "Middle half"]
    return f"## The lessons\n\nEach case of each lesson, over {seeds} seeds.\n\n{table(head, rows)}"
