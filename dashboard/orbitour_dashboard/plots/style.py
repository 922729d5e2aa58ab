"""Finishing touches on the Bokeh figure, as HoloViews hooks that compare equal when they do the same."""

from dataclasses import dataclass
from typing import Any

from bokeh.models import BasicTicker, CustomJSHover, CustomJSTickFormatter, DataRange1d, HoverTool, Image

from orbitour_dashboard.plots.palette import GREY

_LEGEND_STYLE = ".bk-label { font-size: .75rem !important; }"  # The page's theme would enlarge it.
_NOTEBOOK_THEME = """:host {
  --ink: var(--jp-ui-font-color1);
  --bk-axis-label-text-color: var(--ink); --bk-major-label-text-color: var(--ink);
  --bk-axis-line-color: var(--ink); --bk-title-text-color: var(--ink);
}"""


@dataclass(frozen=True)
class FigureStyle:
    """The style of every chart. Axes follow the data in the browser, until the user zooms."""

    framed: bool
    whole: str
    polar: bool

    def __call__(self, plot: Any, _: Any) -> None:
        figure = plot.state
        figure.output_backend = "canvas"  # WebGL starts slowly, and is slower still without a graphics card.
        figure.toolbar.update(logo=None, autohide=True, active_scroll=None)
        figure.update(outline_line_alpha=0, background_fill_alpha=0, border_fill_alpha=0)
        figure.stylesheets = [*figure.stylesheets, _NOTEBOOK_THEME]
        figure.title.update(text_font_size="14px", text_font_style="bold", text_color=GREY)
        for grid in figure.grid:
            grid.update(grid_line_color=GREY, grid_line_alpha=0.15)
        for axis in figure.axis:
            axis.update(
                axis_label_text_font_style="normal",
                axis_label_text_font_size="13px",
                major_label_text_font_size="12px",
                minor_tick_line_alpha=0,
                axis_label_standoff=3,
                major_label_standoff=2,
                major_tick_out=3,
            )
        for legend in figure.legend:
            legend.update(
                border_line_alpha=0, padding=0, margin=6, spacing=0, label_height=14, glyph_height=14
            )
            legend.update(click_policy="hide", stylesheets=[_LEGEND_STYLE])
        if self.polar:
            figure.match_aspect, figure.grid.visible, figure.axis.visible = True, False, False
        padding = 0 if isinstance(figure.renderers[0].glyph, Image) else 0.05
        for name in "xy":
            span = DataRange1d(range_padding=padding, renderers=figure.renderers[-1:] if self.framed else [])
            setattr(figure, f"{name}_range", span)
            if name in self.whole:
                getattr(figure, f"{name}axis").ticker = BasicTicker(min_interval=1, desired_num_ticks=10)


@dataclass(frozen=True)
class PairAxes:
    """For an image of origins against targets: ids in place of row numbers, on the axes and on hover."""

    ids: tuple[str, ...]
    value: str

    def __call__(self, plot: Any, _: Any) -> None:
        figure, args = plot.state, {"ids": list(self.ids)}
        figure.axis.ticker = BasicTicker(min_interval=1, desired_num_ticks=min(len(self.ids), 14))
        figure.axis.formatter = CustomJSTickFormatter(args=args, code="return ids[tick] ?? ''")
        if max(map(len, self.ids)) > 3:
            figure.xaxis.major_label_orientation = "vertical"
        name = CustomJSHover(args=args, code="return ids[Math.round(value)] ?? ''")
        tooltips = [("From", "$y{id}"), ("To", "$x{id}"), (self.value, "@image{0,0}")]
        figure.add_tools(HoverTool(tooltips=tooltips, formatters={"$x": name, "$y": name}, visible=False))


def curve_tips(xlabel: str, ylabel: str, is_dated: bool, **options: Any) -> HoverTool:
    """The values of a curve's nearest point, under the pointer."""
    tooltips = [(xlabel, "@x{%F}" if is_dated else "@x{0,0.[00]}"), (ylabel, "@y{0,0.[00]} $name")]
    return HoverTool(
        tooltips=tooltips,
        formatters={"@x": "datetime"} if is_dated else {},
        line_policy="nearest",
        limit=1,
        visible=False,
        **options,
    )
