"""Loads, pools, setters, materials, time limits and labels in tables."""

import pytest
from pydantic import BaseModel

from reshop_service.files.table_writers import csv_bytes
from reshop_service.files.template import template_tables

SHORT = "order,operation,machine,run_minutes"


@pytest.fixture
def template(desk):
    return desk.read({name: csv_bytes(rows) for name, rows in template_tables("Europe/Berlin").items()})


def test_the_template_has_an_example_of_every_field(desk, template):
    fields, stated = set(), set()

    def visit(value):
        if isinstance(value, BaseModel):
            for name, field in type(value).model_fields.items():
                fields.add(f"{type(value).__name__}.{name}")
                if getattr(value, name) != field.default:
                    stated.add(f"{type(value).__name__}.{name}")
                visit(getattr(value, name))
        elif isinstance(value, tuple):
            for item in value:
                visit(item)

    visit(template)
    settings = {f"Shop.{name}" for name in ("objective", "freeze_minutes", "repair_minutes", "overrun_minutes")}
    settings |= {"Shop.learn_times", "Option.learnt_factor"}
    blank = {"Order.held", "Calendar.overtime", "Machine.repair_minutes", "Running.resources", "Resource.labels"}
    assert (fields - stated, desk.notes) == (settings | blank | {"Done.status", "Running.status"}, "")


def test_the_templates_values_reach_the_problem(template):
    operations = {f"{order.id}/{item.id}": item for order in template.orders for item in order.operations}
    assert [operations[name].uses for name in ("WO-101/10", "WO-102/10", "WO-103/20", "WO-104/10")] == [
        {"Steel bar": 20},
        {"Brass bar": 15},
        {"Steel bar": 12},
        {"Bush": 40},
    ]
    assert (operations["WO-102/20"].makes, operations["WO-104/10"].amounts) == ({"Bush": 60}, {"Fitters": 2})
    assert (operations["WO-104/20"].quantity, operations["WO-101/20"].setup_needs) == (2, (("Setter",),))
    assert template.orders[1].labels == {
        "item": "P-31",
        "description": "Shaft",
        "customer": "Northern Pumps",
        "drawing": "D-310 rev B",
    }
    assert ([item.resource for item in template.overtime], template.shop.calendars[0].overtime) == (["Ann"], ())


def test_a_parts_materials_follow_each_orders_quantity_and_an_orders_own_list_replaces_them(desk):
    tables = {
        "routings": "part,operation,machine,run_minutes,uses\nP,1,M,5,Box: 1; Glue: 0.5 each\n",
        "orders": "order,part,quantity\nA,P,10\nB,P,4\n",
        "bom": "order,parent,component,qty\n,P,Steel,2\nB,,Brass,3\n",
        "inventory": "material,on hand\nSteel,-2\nSteel,30\n",
    }
    problem = desk.table(tables)
    assert [order.operations[0].uses for order in problem.orders] == [
        {"Steel": 20, "Box": 1, "Glue": 5},
        {"Brass": 3, "Box": 1, "Glue": 2},
    ]
    assert problem.stock == {"Steel": 28}
    del tables["inventory"]
    assert desk.table(tables).orders[0].operations[0].uses == {"Box": 1, "Glue": 5}
    assert "no table of stock or receipts" in desk.notes


def test_any_column_can_be_a_label_and_no_label_is_a_fault(desk):
    table = f"{SHORT},Colour,Rep,customer\nA,1,M,5,#N/A,Ann,{'x' * 2000}\nA,2,M,5,red,Bo,other\n"
    [order] = desk.table(table, columns=("Colour=label", "Rep=order label: seller")).orders
    assert (order.labels["seller"], order.labels["customer"][0], order.operations[1].labels) == (
        "Ann",
        "x",
        {"Colour": "red"},
    )


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"routings": f"{SHORT},uses\nA,1,M,5,Steel\n"}, "column E (uses): 'Steel': expected names with a number"),
        ({"routings": f'{SHORT},uses\nA,1,M,5,"Steel:1,Brass:2"\n'}, "expected names with a number"),
        ({"routings": f"{SHORT},needs,amounts\nA,1,M,5,Ann,Bo: 2\n"}, "in this operation's needs, not 'Bo'"),
        ({"routings": f"{SHORT},load_size\nA,1,M,5,0\n"}, "row 2: load_size"),
        ({"routings": f"{SHORT},uses\nA,1,M,5,Steel: 1\n", "stock": "material,qty\nsteel,1\n"}, "is written 'Steel'"),
        ({"machines": "machine,capacity,shared_loads\nM,2,yes\n"}, "runs one load at a time"),
        ({"components": "order,material,quantity\nZ,S,1\n", "stock": "material,qty\nS,1\n"}, "no order 'Z'"),
    ],
)
def test_what_could_be_misread_is_refused(desk, tables, cause):
    assert cause in desk.fault({"routings": f"{SHORT}\nA,1,M,5\n"} | tables)
