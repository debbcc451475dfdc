"""Results that no measurement gives: an uncertainty of zero, or an interval beyond what is possible."""

import math

from emisso.uncertainty.quantity import Quantity


def implausibilities(
    result: Quantity, name: str, lower: float = -math.inf, upper: float = math.inf
) -> list[str]:
    """Warnings about the result called `name`, which can only lie from `lower` to `upper`."""
    found = []
    if result.U == 0:
        found.append(
            f"{name} has an uncertainty of zero, which no measurement has. Give its inputs their "
            "uncertainties, and check that none cancels by mistake."
        )
    for bound, side, sign in ((lower, "below", -1), (upper, "above", 1)):
        limit = f"{side} {bound:g} {result.unit}".rstrip()
        if sign * (result.value - bound) > result.U:
            found.append(f"{name} = {result} lies {limit}, which is impossible. Check the inputs and units.")
        elif sign * (result.value - bound) > -result.U:
            found.append(
                f"{name} = {result} reaches {limit}, which is impossible: quote the interval cut there."
            )
    return found
