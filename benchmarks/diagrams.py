"""The manual's diagrams, and the figures that its tutorials make."""

import re
import shlex
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from matplotlib.transforms import Affine2D
from PIL import Image

import orbitour
from benchmarks.common import DOCS
from orbitour_dashboard import plots

IMAGES = DOCS / "images"
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#666666"
PAIR = "23", "55"
_WIDEST = 1100  # Pixels.


def draw_all() -> None:
    for draw in (node, cost_cube, alpha_beta, evaporation, alns_loop, three_costs):
        draw()
    plots.save(
        plots.waiting(orbitour.load_scenario("gtoc9"), *PAIR), IMAGES / "waiting.png", width="text", height=70
    )
    _shrink(IMAGES / "waiting.png", IMAGES)
    for name in ("your-own-catalogue", "your-own-operator"):
        _follow(DOCS / "tutorials" / f"{name}.md")


def _follow(page: Path) -> None:
    """Do what a tutorial says, and keep the pictures that come of it."""
    with TemporaryDirectory() as folder:
        for language, text in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M):
            lines = re.findall(r"^\$ (.*)", text, re.M)
            commands = (
                [["-c", text]] if language == "python" else [["-m", *shlex.split(line)] for line in lines]
            )
            if named := re.match(r"# file: (\S+)\n", text):
                Path(folder, named[1]).write_text(text, "utf-8")
                continue
            for command in commands:
                subprocess.run([sys.executable, *command], cwd=folder, check=True, capture_output=True)
        for picture in Path(folder).glob("*.png"):
            _shrink(picture, IMAGES)


def _shrink(picture: Path, folder: Path) -> None:
    """From print's resolution to a screen's."""
    image = Image.open(picture).convert("RGB")
    image.reduce(4).save(folder / picture.name, optimize=True)


@contextmanager
def _figure(name: str, height: float, panels: int = 1, **options: Any) -> Iterator[Any]:
    figure = Figure((7.5, height), layout="constrained")
    yield figure.subplots(1, panels, **options)
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(IMAGES / f"{name}.png", dpi=_WIDEST / 7.5)


def _arrow(axes: Any, text: str, at: Any, written_at: Any, colour: str = GREY, **options: Any) -> None:
    axes.annotate(
        text, at, written_at, color=colour, arrowprops={"arrowstyle": "->", "color": colour}, **options
    )


def node() -> None:
    def seen(inclination: float, raan: float, angles: np.ndarray) -> np.ndarray:
        """Across, up and towards the eye, which looks from 20° above the equator."""
        x, y, z = np.cos(angles), np.sin(angles) * np.cos(inclination), np.sin(angles) * np.sin(inclination)
        near, across, tilt = x * np.cos(raan) - y * np.sin(raan), x * np.sin(raan) + y * np.cos(raan), 0.35
        return 1.5 * np.array(
            [across, z * np.cos(tilt) - near * np.sin(tilt), near * np.cos(tilt) + z * np.sin(tilt)]
        )

    angles, inclination = np.linspace(0, 2 * np.pi, 400), np.radians(55)
    with _figure("node", 3.2) as axes:
        axes.add_patch(Circle((0, 0), 1, color="#dbe9f4", zorder=1))
        for tilt, raan, colour in ((0.0, 0.0, GREY), (inclination, 0.35, BLUE), (inclination, -0.45, ORANGE)):
            x, y, depth = seen(tilt, raan, angles)
            axes.plot(x, y, color=colour, linewidth=1, zorder=0)
            axes.plot(np.where(depth > 0, x, np.nan), y, color=colour, linewidth=2 if tilt else 1, zorder=2)
            axes.plot(x[:1], y[:1], "o" * bool(tilt), color=colour, zorder=3)
        now, later = (seen(0.0, raan, angles[:1])[:2, 0] for raan in (0.35, -0.45))
        _arrow(axes, "The node today", now, (1.4, -1.1), BLUE)
        _arrow(axes, "The node two weeks later", later, (-3.7, -1.1), ORANGE)
        _arrow(axes, "Equator", (1.5, 0), (2.0, 0.3))
        _arrow(axes, "", np.add(later, (0.1, -0.12)), np.add(now, (-0.2, -0.12)))
        axes.text(0.8, -0.36, "i", color=BLUE, style="italic", size=13)
        axes.text(-0.8, 0.3, "Earth", color=GREY)
        axes.set(xlim=(-3.8, 3.8), ylim=(-1.5, 1.5), aspect="equal")
        axes.axis("off")


def cost_cube() -> None:
    scenario = orbitour.load_scenario("gtoc9")
    cube, colours = orbitour.cost_cube(scenario), {"norm": LogNorm(100, 10_000), "cmap": "viridis_r"}
    few = cube.sel(origin=scenario.ids[20:32], target=scenario.ids[20:32]).isel(duration=-1)
    with _figure("cost-cube", 3.0, 2) as (stack, pair):
        for place in (3, 2, 1, 0):
            table = stack.pcolormesh(
                few.isel(departure=100 * place), edgecolor="white", linewidth=0.3, **colours
            )
            frame = stack.add_patch(Rectangle((0, 0), 12, 12, fill=False, edgecolor="white", linewidth=5))
            for part in (table, frame):
                part.set(
                    transform=Affine2D().translate(3.5 * place, 2 * place) + stack.transData, zorder=-place
                )
        _arrow(stack, "", (24, 4.5), (14, -1.2))
        stack.text(20, -0.5, "Departure", color=GREY)
        stack.text(6, -2, "Target", color=GREY, ha="center")
        stack.text(-1.8, 6, "Origin", color=GREY, rotation=90, va="center")
        stack.set(xlim=(-2, 27), ylim=(-2.5, 18.5), aspect="equal", title="All pairs, on four dates")
        stack.axis("off")
        one = cube.sel(origin=PAIR[0], target=PAIR[1])
        cells = pair.pcolormesh(one["departure"] - scenario.window[0], one["duration"], one.T, **colours)
        pair.set(
            xlabel="Departure (days into the window)", ylabel="Duration (d)", title="One pair, on all dates"
        )
        pair.figure.colorbar(cells, label="Δv (m/s)", extend="both")


def alpha_beta() -> None:
    dv, pheromone = np.array([100.0, 150.0, 300.0]), np.array([1.0, 4.0, 2.0])
    names = [f"{cost:.0f} m/s\nτ = {trail:.0f}" for cost, trail in zip(dv, pheromone, strict=True)]
    cases = {"Visibility only": (0, 2), "Both": (1, 2), "Pheromone only": (1, 0)}
    with _figure("alpha-beta", 2.6, 3, sharey=True) as panels:
        for axes, (title, (alpha, beta)) in zip(panels, cases.items(), strict=True):
            weights = pheromone**alpha / dv**beta
            axes.bar_label(axes.bar(names, 100 * weights / weights.sum(), color=BLUE), fmt="%.0f %%")
            axes.set(title=f"{title}\nα = {alpha}, β = {beta}", ylim=(0, 80))
        panels[0].set_ylabel("Chance (%)")


def evaporation() -> None:
    iterations = np.arange(31)
    with _figure("evaporation", 2.2) as axes:
        for rho, colour in ((0.02, GREY), (0.1, BLUE), (0.5, ORANGE)):
            left = 100 * (1 - rho) ** iterations
            axes.plot(iterations, left, color=colour)
            axes.text(6, left[6] + 5, f"ρ = {rho}", color=colour)
        axes.set(xlabel="Iterations since the deposit", ylabel="Pheromone left (%)", ylim=(0, 110))


def alns_loop() -> None:
    steps = [
        "1. Draw\ntwo operators\nby their weights",
        "2. Destroy, repair\nA B C D → A · C ·\n→ A D C B",
        "3. Accept\nor reject\nthe new plan",
        "4. Score\nboth operators\nwith δ",
    ]
    with _figure("alns-loop", 1.7) as axes:
        for place, text in enumerate(steps):
            box = {"boxstyle": "round,pad=0.5", "facecolor": "#dbe9f4", "edgecolor": BLUE}
            axes.text(place, 0, text, ha="center", va="center", bbox=box)
            if place:
                _arrow(axes, "", (place - 0.4, 0), (place - 0.6, 0))
        axes.plot([3, 3, 0], [-0.55, -0.95, -0.95], color=ORANGE, linewidth=1)
        _arrow(axes, "", (0, -0.55), (0, -0.98), ORANGE)
        axes.text(1.5, -0.88, "The scores change the weights", color=ORANGE, ha="center")
        axes.set(xlim=(-0.5, 3.5), ylim=(-1.05, 0.6))
        axes.axis("off")


def three_costs() -> None:
    scenario = orbitour.load_scenario("gtoc9").copy(remove=6, missions=1, objective="dv")
    best = orbitour.solve(scenario, "exact")
    assert best.proof
    costs = {
        "Proven bound\non the grid of dates": best.proof.bound,
        "Estimated,\nwith dates off the grid": best.cost,
        "Flown": orbitour.fly(best).cost,
    }
    with _figure("three-costs", 2.0) as axes:
        axes.bar_label(axes.barh(list(costs), list(costs.values()), color=[GREY, BLUE, ORANGE]), fmt=" %.1f")
        axes.set(xlabel="Δv for the best 6 of GTOC9's objects, with the two-impulse estimate (m/s)")
        axes.margins(x=0.1)
        axes.invert_yaxis()
