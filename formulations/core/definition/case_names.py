"""Fill an item's own numbers into the name of a case."""

import re
from collections.abc import Mapping
from typing import Any

from formulations.parameters.units import DAYS_PER_YEAR

_DAY = re.compile(r"day \{(\w+)(?:\[(\d+)\])?:day\}")


def case_name(label: str, values: Mapping[str, Any]) -> str:
    """Turn "pay on day {credit_period:day}" into "pay on day 30"."""

    def day(match: re.Match[str]) -> str:
        years = values.get(match[1])
        years = years[int(match[2])] if match[2] and years else years
        if not isinstance(years, int | float):
            return f"the last day of {match[1]}"
        return f"day {round(years * DAYS_PER_YEAR, 1):g}"

    return _DAY.sub(day, label) if "{" in label else label
