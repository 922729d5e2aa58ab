"""Trade studies: cost against time or the number of objects, the next best sets, and pinning or excluding."""

from orbitour.trades.curves import trade_axes, trade_curve
from orbitour.trades.ranking import runners_up
from orbitour.trades.trade import CRAFT, Trade, TradePoint, cost_decimals, exclude, gap_texts, pin

__all__ = ["Trade", "TradePoint", "exclude", "pin", "runners_up", "trade_curve"]
