from io import BytesIO

from openpyxl import load_workbook

from reshop_schemas.forecast import Forecast
from tests.support.served import event

ROUTE = "/shops/shop/forecast"


def test_the_forecast_is_of_the_newest_schedule_and_has_each_planned_order(site):
    forecast, schedule = Forecast.model_validate(site.get(ROUTE).json), site.get("/shops/shop/schedule").json
    assert (forecast.revision, [found.id for found in forecast.orders]) == (schedule["revision"], ["A", "B", "C"])
    assert forecast.orders[2].on_time < 0.5 and "no history" in forecast.notice

    site.post("/events", [event("order.cancelled", time="2027-03-22T08:00:00Z", order="C")])
    later = site.get(f"{ROUTE}?after={forecast.revision}").json
    assert (later["revision"], len(later["orders"])) == (forecast.revision + 1, 2)
    assert site.get("/shops/other/forecast").status == 404


def test_the_workbook_has_each_orders_dates_and_chance(site):
    header, *rows = load_workbook(BytesIO(site.get("/shops/shop/schedule.xlsx").body))["Orders"].values
    chances = {found["id"]: found["on_time"] for found in site.get(ROUTE).json["orders"]}
    assert header[-4:] == ("p50", "p80", "p95", "on_time")
    assert {found[0]: found[-1] for found in rows} == chances


def test_a_reset_is_checked_and_sent_as_an_event(site):
    for body, fault in ({"machine": "M9"}, "no machine 'M9'"), ({"machin": "M1"}, "machin"), ({}, "all: true"):
        answer = site.post("/shops/shop/learning/reset", body)
        assert (answer.status, fault in answer.body.decode()) == (400, True)
    assert site.post("/shops/shop/learning/reset", {"machine": "M1"}).status == 202
    assert [(sent["type"], sent["data"]) for sent in site.shops.submitted] == [
        ("reshop.learning.reset", {"machine": "M1"})
    ]
