"""The one place that names the services, to hand them to any runtime."""

from typing import Any

import capmarket_credit
import capmarket_forward
import capmarket_imports
import capmarket_intake
import capmarket_settlement
from capmarket_core.runtime.service import Service


def services() -> list[Service[Any]]:
    """The state machines that move money, in the order that an order passes through them."""
    packages = (
        capmarket_intake,
        capmarket_credit,
        capmarket_imports,
        capmarket_settlement,
        capmarket_forward,
    )
    return [package.service() for package in packages]
