import re
from random import Random

import pytest

from capmarket import Results, run_case
from capmarket._explain import answer
from capmarket_read.explain import ExplainError, Question
from capmarket_read.projections.market import describe
from tests.explain.reader import KINDS, everything, require_sound, results_of
from tests.support import random_markets
from tests.support import session as d


@pytest.fixture(scope="module")
def results():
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
    return Results(session.sandbox.records())


def seen_by(results, viewer):
    found = [each for what in KINDS for each in everything(results, what, viewer)]
    return "\n".join(each.model_dump_json() for each in found)


def error_for(results, viewer, what, **selectors):
    with pytest.raises(ExplainError) as caught:
        answer(results, Question(what=what, **selectors), viewer)
    return caught.value


@pytest.mark.parametrize("secret", ["RIVAL", "a-secret", "47.123", "77.123"])
def test_anothers_name_order_and_quantity_stay_sealed(results, secret):
    assert secret in seen_by(results, None)
    assert secret not in seen_by(results, "GEN") + seen_by(results, "LSE")


def test_a_participant_is_told_when_its_own_order_set_the_price(results):
    question = Question(what="price", auction="spot", zone="NYCA")
    assert "RIVAL's offer a-secret" in str(answer(results, question, "RIVAL")[0])
    assert "a sealed offer" in str(answer(results, question, "GEN")[0])


def test_asking_about_another_is_refused_alike_whether_or_not_it_exists(results):
    errors = [error_for(results, "GEN", "award", participant=who) for who in ("RIVAL", "NOBODY")]
    assert errors[0].reason == "not-yours"
    assert errors[0].args == errors[1].args


def test_an_error_offers_only_the_viewers_own_choices(results):
    assert error_for(results, "GEN", "award", order="a-secret").choices == ("city", "mine")
    assert error_for(results, "GEN", "award", limit=1).choices == ("NYC", "NYCA")
    (theirs,) = everything(results, "line", "RIVAL")
    error = error_for(results, "GEN", "line", entry=theirs.subject["entry"])
    assert error.choices == tuple(e.subject["entry"] for e in everything(results, "line", "GEN"))


@pytest.mark.parametrize("source", ["forward-coverage", "imports-transfer", "price-caps", 1, 2, 3])
def test_no_participant_reads_anothers_name_anywhere(source):
    results = results_of(source) if isinstance(source, str) else None
    results = results or run_case(random_markets.case(Random(source)))
    participants = set(describe(results._market).participants)
    for viewer in participants:
        others = "|".join(map(re.escape, participants - {viewer}))
        for each in (e for what in KINDS for e in everything(results, what, viewer)):
            require_sound(each)
            told = "\n".join([each.title, *each.lines, *each.subject.values()])
            assert not re.search(rf"(?<![\w-])({others})(?![\w-])", told), (viewer, told)
