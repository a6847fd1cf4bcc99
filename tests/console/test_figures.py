"""The console's own arithmetic, run in the browser and held to Python's."""

from decimal import Decimal
from random import Random

import pytest

pytestmark = pytest.mark.browser


@pytest.fixture
def run(server, new_tab):
    """Applies a JavaScript function to each case. An error gives its message."""
    page = new_tab(server.url).page
    page.goto(server.url)
    return lambda function, cases: page.evaluate(
        f"""async (cases) => {{
            const units = await import("./console/lib/units.js");
            const {{ MarketTime }} = await import("./console/lib/time.js");
            return cases.map((each) => {{
                try {{ return ({function})(each); }} catch (error) {{ return error.message; }}
            }});
        }}""",
        list(cases),
    )


def test_mw_and_dollars_go_to_text_and_back_exactly(run):
    chance = Random(6)
    whole = [0, 1, 999, 1000, *(chance.randrange(10 ** chance.randint(1, 15)) for _ in range(500))]
    mw = [f"{Decimal(kw).scaleb(-3):,.3f}" for kw in whole]
    dollars = [f"${Decimal(cents).scaleb(-2):,.2f}" for cents in whole]
    assert run("units.mwFigure", whole) == mw
    assert run("units.dollars", whole) == dollars
    assert run("units.parseKw", mw) == run("units.parseCents", dollars) == whole
    past_a_float = run("(text) => units.dollars(BigInt(text))", ["-9007199254740993"])
    assert past_a_float == ["−$90,071,992,547,409.93"]


def test_what_is_not_plainly_a_number_is_never_guessed_at(run):
    assert run("units.parseKw", [".5", "2.", " 7 MW ", "1.2500"]) == [500, 2000, 7000, 1250]
    for message in run("units.parseKw", ["9,5", "0,500", "1e3", ".", "NaN", "1 000", "0x10"]):
        assert message.startswith("Write a number such as")
    assert run("units.parseCents", ["-1", "9" * 16]) == [
        "It cannot be negative.",
        "That number is too large.",
    ]


def test_a_time_that_daylight_saving_skips_or_repeats_is_named(run):
    typed = ["2030-03-10T01:59", "2030-03-10T03:00", "2030-03-10T02:30", "2030-11-03T01:30"]
    assert run("(local) => new MarketTime('America/New_York').instant(local)", typed) == [
        "2030-03-10T06:59:00.000Z",
        "2030-03-10T07:00:00.000Z",
        "Daylight saving skips that time in America/New_York. Choose another.",
        "Daylight saving repeats that time in America/New_York. Choose another.",
    ]
