"""Remedies in shops that are small enough to have known answers."""

from reshop_service.advice import find_remedies
from tests.support.builders import (
    WEEKDAYS,
    at,
    calendar,
    clock,
    order,
    pin,
    problem,
    receipt,
    step,
    stop,
    with_fields,
)

DAY_SHIFT = {
    "calendars": [calendar("day", "08:00-16:00", days=WEEKDAYS)],
    "machines": [{"id": "grinder", "calendar": "day"}],
    "resources": [{"id": "ann", "calendar": "day"}],
}


def of_kind(answer, kind):
    return [remedy for remedy in answer.remedies if remedy.kind == kind]


def full_grinder(day=0, **settings):
    """B and C fill two days and are due as they end. A is due with C, and weighs least."""
    grind = step("grind", grinder=480, needs=[["ann"]])
    orders = [
        order(name, grind, due=clock(16, day=day + due), weight=weight)
        for name, due, weight in (("A", 1, 1), ("B", 0, 5), ("C", 1, 5))
    ]
    return problem(*orders, now=clock(8, day=day), **DAY_SHIFT, **settings)


def test_priority_gives_a_date_and_names_who_pays(planned):
    # With no objective stated, slack has a value too, and so heavy an order would go first of all.
    shop = planned(full_grinder(objective={"tardiness": 1, "machine_changes": 1})).shop
    answer = find_remedies(shop, None, "A")
    (priority,) = of_kind(answer, "priority")
    assert (answer.end, answer.late_minutes) == (at(clock(16, day=2)), 1440)
    assert (priority.end, priority.late_minutes, priority.gain_minutes) == (at(clock(16, day=1)), 0, 1440)
    assert [(delay.order, delay.added_late_minutes, delay.becomes_late) for delay in priority.delays] == [
        ("C", 1440, True)
    ]
    assert priority.cost_text == "1 order ends later; C becomes 1 d late."
    assert answer.remedies[0] == priority
    assert find_remedies(shop, None, "A") == answer


def test_overtime_includes_the_operator_and_gives_the_date_when_it_is_booked(planned):
    live = planned(full_grinder())
    (overtime,) = of_kind(find_remedies(live.shop, None, "A"), "overtime")[:1]
    assert overtime.text == (
        "Work 6 h of overtime at grinder (with ann): Mon 22 Mar 16:00 to 19:00, Tue 23 Mar 16:00 to 19:00."
    )
    assert (overtime.end, overtime.delays) == (at(clock(10, day=2)), ())
    assert live.send(overtime.events)["A"] == overtime.end


def test_a_shift_on_a_free_day_is_tried_too(planned):
    answer = find_remedies(planned(full_grinder(day=3)).shop, None, "A")
    assert (at(clock(16, day=5)), "Work 8 h of overtime at grinder (with ann): Sat 27 Mar 08:00 to 16:00.") in [
        (remedy.end, remedy.text) for remedy in answer.remedies
    ]


def test_each_obstacle_has_its_remedy_and_each_remedy_can_be_undone(planned):
    late = {"due": 10}
    book = problem(
        order("short", with_fields(step("1", M1=10), uses={"steel": 1}), **late),
        order("stopped", step("1", M2=10), **late),
        order("unreleased", step("1", M3=10), release=500, **late),
        order("pinned", step("1", M4=10), **late),
        order("held", step("1", M5=10), held=True, **late),
        receipts=[receipt("steel", 1, clock(0, day=3))],
        downtime=[stop("M2", 0, 300)],
        pins=[pin("pinned/1", "M4", 200)],
    )
    expected = {
        "short": ("expedite", clock(0, 10, day=1)),
        "stopped": ("cancel_downtime", 10),
        "unreleased": ("release", 10),
        "pinned": ("unpin", 10),
        "held": ("release", 10),
    }
    for name, (kind, end) in expected.items():
        live = planned(book)
        before = live.send([])
        (remedy,) = find_remedies(live.shop, None, name).remedies
        assert (remedy.kind, remedy.end) == (kind, at(end))
        assert live.send(remedy.events) == before | {name: at(end)}
        assert live.send(remedy.undo) == before


def test_the_bottleneck_of_an_awaited_order_counts_and_two_remedies_are_combined(planned):
    book = problem(
        order("part", step("grind", grinder=600)),
        order("A", step("fit", bench=60), after=["part"], due=clock(9)),
        now=clock(8),
        downtime=[stop("bench", clock(17), clock(12, day=1))],
        **DAY_SHIFT | {"machines": [*DAY_SHIFT["machines"], {"id": "bench"}]},
    )
    answer = find_remedies(planned(book).shop, None, "A")
    assert [(remedy.kind, remedy.end) for remedy in answer.remedies] == [
        ("combined", at(clock(19))),
        ("cancel_downtime", at(clock(11, day=1))),
    ]
    assert "overtime" in [attempt.kind for attempt in answer.no_gain]


def test_an_order_that_waits_for_nothing_has_no_remedy(planned):
    answer = find_remedies(planned(problem(order("A", step("1", M=60), due=0))).shop, None, "A")
    assert (answer.late_minutes, answer.remedies, answer.no_gain) == (60, (), ())
