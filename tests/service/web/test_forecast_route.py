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
