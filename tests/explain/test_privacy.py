import re
from random import Random

import pytest

from capmarket import run_case
from capmarket_read.explain import ExplainError, Question, explain
from tests.explain.reader import KINDS, everything, require_sound, results_of
from tests.support import random_markets
from tests.support import session as d


@pytest.fixture(scope="module")
def history():
    """RIVAL's sealed offer of 47.123 MW sets the price, and ties with GEN's."""
    session = d.june_market("RIVAL")
    session.do(d.ucap("RIVAL", "plant", "NYCA", 50))
    session.advance(d.SPOT_OPENS)
    session.do(
        d.order("RIVAL", d.SPOT, "sell", "47.123", 5, id="a-secret", zone="NYCA"),
        d.order("GEN", d.SPOT, "sell", 30, 5, id="mine", zone="NYCA"),
        d.order("GEN", d.SPOT, "sell", 50, 0, id="city", zone="NYC"),
    )
    session.advance(d.SPOT_CLOSES)
    return session.history


def seen_by(history, viewer):
    found = [each for what in KINDS for each in everything(history, what, viewer)]
    return "\n".join(each.model_dump_json() for each in found)


def error_for(history, viewer, what, **selectors):
    with pytest.raises(ExplainError) as caught:
        explain(history, Question(what=what, **selectors), viewer)
    return caught.value


@pytest.mark.parametrize("secret", ["RIVAL", "a-secret", "47.123", "77.123"])
def test_anothers_name_order_and_quantity_stay_sealed(history, secret):
    assert secret in seen_by(history, None)
    assert secret not in seen_by(history, "GEN") + seen_by(history, "LSE")


def test_a_participant_is_told_when_its_own_order_set_the_price(history):
    question = Question(what="price", auction="spot", zone="NYCA")
    assert "RIVAL's offer a-secret" in str(explain(history, question, "RIVAL")[0])
    assert "a sealed offer" in str(explain(history, question, "GEN")[0])


def test_asking_about_another_is_refused_alike_whether_or_not_it_exists(history):
    errors = [error_for(history, "GEN", "award", participant=who) for who in ("RIVAL", "NOBODY")]
    assert errors[0].reason == "not-yours"
    assert errors[0].args == errors[1].args


def test_an_error_offers_only_the_viewers_own_choices(history):
    assert error_for(history, "GEN", "award", order="a-secret").choices == ("city", "mine")
    assert error_for(history, "GEN", "award", limit=1).choices == ("NYC", "NYCA")
    (theirs,) = everything(history, "line", "RIVAL")
    error = error_for(history, "GEN", "line", entry=theirs.subject["entry"])
    assert error.choices == tuple(e.subject["entry"] for e in everything(history, "line", "GEN"))


@pytest.mark.parametrize("source", ["forward-coverage", "imports-transfer", "price-caps", 1, 2, 3])
def test_no_participant_reads_anothers_name_anywhere(source):
    results = results_of(source) if isinstance(source, str) else None
    history = (results or run_case(random_markets.case(Random(source))))._history
    for viewer in history.market.participants:
        others = "|".join(map(re.escape, history.market.participants - {viewer}))
        for each in (e for what in KINDS for e in everything(history, what, viewer)):
            require_sound(each)
            told = "\n".join([each.title, *each.lines, *each.subject.values()])
            assert not re.search(rf"(?<![\w-])({others})(?![\w-])", told), (viewer, told)
