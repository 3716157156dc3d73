"""The pieces that lot-sizing models share. They take numbers or Pyomo terms alike.

In: demand, decay, dates and rates. Out: expressions for stock, backlog, prices and interest.
"""

from formulations.inventory.backlog import Backlog
from formulations.inventory.decay import Decay
from formulations.inventory.discounting import Discounting
from formulations.inventory.stock import Stock

__all__ = ["Backlog", "Decay", "Discounting", "Stock"]
