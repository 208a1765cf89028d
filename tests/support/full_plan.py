"""A small, fixed plan with a shared load, a pool, a setter, transfer lots, overtime and labels."""

from reshop_schemas import Problem, Schedule
from tests.support.builders import at, calendar, clock, order, problem, row, schedule, step, stop

MARKUP = '<img src=x onerror="window.broken=1">'


def full_plan():
    def baked(name, *first, **fields):
        bake = step("bake", family="f", Oven=0)
        bake["machines"][0] |= {"load_size": 100, "load_minutes": 120}
        return order(name, *first, bake, quantity=40, **fields)

    cut = step("cut", 60, Saw=120) | {
        "setup_needs": [["Setter"]],
        "transfer_quantity": 10,
        "labels": {"tool": "blade 7"},
    }
    fit = step("fit", needs=[["Crew"]], Bench=180) | {"amounts": {"Crew": 2}, "max_wait_minutes": 30}
    book = problem(
        baked("A", cut, fit, labels={"customer": f"Acme {MARKUP}", "item": "=P-1"}),
        baked("B", due=clock(12), labels={"customer": "Acme Ltd"}),
        order("C", step("fit", needs=[["Crew"]], Bench=120) | {"amounts": {"Crew": 0.5}}),
        order("D", step("cut", Saw=120)),
        order("E", step("cut", Saw=10) | {"uses": {"Steel": 5}}),
        now=clock(8),
        calendars=[calendar("day", "08:00-16:00"), calendar("setter", "08:00-08:30", "09:30-16:00")],
        machines=[
            {"id": "Saw", "calendar": "day", "labels": {"description": "Band saw"}},
            {"id": "Bench", "capacity": 2},
            {"id": "Oven", "shared_loads": True},
        ],
        resources=[{"id": "Crew", "capacity": 4}, {"id": "Setter", "calendar": "setter"}],
        downtime=[stop("Crew", clock(8), clock(13)) | {"amount": 1}],
    )
    overtime = [stop("Saw", clock(16), clock(19))]
    plan = schedule(
        row("A/cut", "Saw", clock(8), clock(12), setup_minutes=60, setup_end=at(clock(10)), setup_resources=["Setter"]),
        row("D/cut", "Saw", clock(15), clock(17)),
        row("A/fit", "Bench", clock(10, 30), clock(13, 30), "Crew"),
        row("C/fit", "Bench", clock(10), clock(12), "Crew"),
        row("A/bake", "Oven", clock(15), clock(17), load="1"),
        row("B/bake", "Oven", clock(15), clock(17), load="1"),
        now=clock(8),
        orders=[
            {"id": "A", "end": at(clock(17))},
            {"id": "B", "end": at(clock(17)), "due": at(clock(12)), "late_minutes": 300},
            {"id": "C", "end": at(clock(12))},
            {"id": "D", "end": at(clock(17))},
        ],
        kpis={"overwait": 60},
        warnings=[{"code": "overwait", "message": "A/bake starts 1 h after the maximum wait"}],
    )
    short = [{"order": "E", "code": "material", "reason": "it is short of 5 Steel"}]
    return (
        Problem.model_validate(book.model_dump() | {"overtime": overtime}),
        Schedule.model_validate(plan.model_dump() | {"unscheduled": short}),
    )
