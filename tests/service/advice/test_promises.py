"""Dates to promise, and what booking them really does."""

import pytest

from reshop_schemas import InputError
from reshop_service.advice import Enquiry, date_options, known_items
from reshop_service.advice.consequences import proposed
from reshop_service.simulation import demo_plant
from tests.support.builders import MONDAY, at, order, problem, step, with_fields

TURN = with_fields(step("turn", lathe=0), each_option={"unit_minutes": 10})
SHAFT = {"item": "shaft", "description": "Drive shaft", "customer": "Acme"}


def ask(live, **enquiry):
    return date_options(live.shop, None, Enquiry(**{"confidence": None} | enquiry))


def tight_then_slack():
    """A must go first. B has 900 minutes to spare."""
    return problem(order("A", TURN, quantity=6, due=60, labels=SHAFT), order("B", TURN, quantity=12, due=1080))


def test_the_harmless_date_uses_slack_and_the_soonest_names_who_pays(planned):
    live = planned(tight_then_slack())
    answer = ask(live, item="shaft", quantity=3)
    assert (answer.order, answer.like, answer.reason) == ("enquiry-1", "A", None)
    assert (answer.harmless.due, answer.soonest.due) == (at(90), at(30))
    assert answer.harmless.cost_text == "1 order ends later, and no due date is missed because of it."
    assert answer.soonest.cost_text == "2 orders end later; A becomes 30 min late."
    assert answer.harmless.events[0].data["labels"] == {"item": "shaft", "description": "Drive shaft"}
    assert ask(live, item="shaft", quantity=3) == answer


@pytest.mark.parametrize("seed", [1, 2])
def test_booking_keeps_either_date_and_the_harmless_one_makes_nobody_late(planned, seed):
    plant = demo_plant(MONDAY, seed, orders=16)
    answer = ask(planned(plant), like=plant.orders[0].id, order="new", confidence=0.8)
    assert answer.soonest.due <= answer.harmless.due
    for option in answer.soonest, answer.harmless:
        assert option.on_time >= 0.8
        live = planned(plant)
        before = live.send([])
        after = live.send(option.events)
        assert after["new"] <= option.due
    assert all(after[item.id] <= max(item.due, before[item.id]) for item in plant.orders)
    assert "new" not in live.send(option.undo)


def test_a_promise_is_made_at_80_percent_unless_another_confidence_is_chosen(planned):
    live = planned(tight_then_slack())
    usual = date_options(live.shop, None, Enquiry(item="shaft", quantity=3))
    assert usual.confidence == 0.8 and "no history" in usual.notice
    bare, sure = (ask(live, item="shaft", quantity=3, confidence=level) for level in (None, 0.95))
    for name in "harmless", "soonest":
        options = [getattr(answer, name) for answer in (bare, usual, sure)]
        assert options[0].due < options[1].due < options[2].due
        assert options[0].on_time < 0.8 <= options[1].on_time and options[2].on_time >= 0.95
        assert [option.events[0].data["due"] for option in options] == [option.due for option in options]
    assert usual.harmless.added_late_minutes == sure.harmless.added_late_minutes == 0


def test_materials_grow_with_the_quantity_and_a_shortage_is_the_reason(planned):
    book = problem(order("A", with_fields(TURN, uses={"bar": 4}), quantity=2, due=500, labels=SHAFT), stock={"bar": 10})
    live = planned(book)
    assert ask(live, item="shaft", quantity=3).harmless.events[0].data["operations"][0]["uses"] == {"bar": 6}
    at_the_cost_of_a = ask(live, item="shaft", quantity=4)
    assert at_the_cost_of_a.harmless is None and "bar" in at_the_cost_of_a.reason
    assert at_the_cost_of_a.soonest.cost_text == "A can no longer be planned."
    never = ask(live, item="shaft", quantity=6)
    assert (never.harmless, never.soonest) == (None, None) and "bar" in never.reason


def test_a_finished_orders_item_is_still_known_and_its_id_is_still_taken(planned):
    live = planned(tight_then_slack())
    live.send([proposed("order.closed", order="A")])
    assert [(item.item, item.description, item.like, item.quantity) for item in known_items(live.shop)] == [
        ("shaft", "Drive shaft", "A", 6)
    ]
    assert ask(live, item="shaft").harmless.due == at(60)
    with pytest.raises(InputError, match="order: there is already an order 'A'"):
        ask(live, item="shaft", order="A")
