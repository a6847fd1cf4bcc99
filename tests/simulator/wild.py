"""Commands that are well formed and make no sense."""

from capmarket_core.rules.units import MAX_CENTS, MAX_KW, MAX_PRICE_CENTS


def make_wild(rng, world, command):
    """The command with one field changed to a stranger, an extreme or another's id."""
    month = rng.choice(world.months)
    names = ("Nobody", *world.participants)
    places = ("Nowhere", *world.zones, *world.areas)
    ids = [f"{prefix}{rng.randint(1, 40)}" for prefix in "obrt"]
    choices = {
        **dict.fromkeys(("participant", "buyer", "seller", "to_participant"), names),
        **dict.fromkeys(("zone", "area", "from_area", "to_area"), places),
        **dict.fromkeys(("order", "bilateral", "request", "transfer"), ids),
        **dict.fromkeys(("month", "months"), (month, "2031-01")),
        "auction": [f"{kind}-{month}" for kind in ("strip", "monthly", "spot", "supplemental")],
        "resource": [f"{place} unit 1" for place in places],
        "side": ("buy", "sell"),
        "kw": (1, MAX_KW),
        "price_cents": (0, MAX_PRICE_CENTS),
        "amount_cents": (1, MAX_CENTS),
    }
    fields = dict(command)
    if not (names := [name for name in choices if name in fields]):
        return command
    name = rng.choice(names)
    return type(command)(**fields | {name: rng.choice(choices[name])})
