import pytest
from pydantic import ValidationError

from reshop_schemas import Changeover, InputError, Machine, Operation, Option, Order, Problem, Shop
from reshop_schemas.errors import UnknownField, describe, unknown_fields


def faults(model, data, prefix=""):
    with pytest.raises(ValidationError) as error:
        model.model_validate(data)
    return describe(error.value, prefix)


def test_an_input_error_keeps_each_fault():
    error = InputError("one", "two")
    assert (error.faults, str(error)) == (("one", "two"), "one\ntwo")


def test_each_fault_has_one_line_with_its_path_cause_and_value():
    order = {"id": "A", "operations": [{"id": "1", "machines": [{"machine": "M", "run_minutes": "x"}, {}]}]}
    assert faults(Order, order, "data") == [
        "data.operations[0].machines[0].run_minutes: input should be a valid number (got 'x')",
        "data.operations[0].machines[1].machine: field required",
    ]


def test_an_empty_list_is_still_a_fault():
    assert "operations: tuple should have at least 1 item" in faults(Order, {"id": "A", "operations": []})[0]


def test_a_long_value_is_cut_short():
    assert len(faults(Machine, {"id": "x" * 10_000})[0]) < 150


@pytest.mark.parametrize(
    ("model", "name", "meant"),
    [
        (Order, "quantiy", "quantity"),
        (Order, "qty", "quantity"),
        (Order, "deu", "due"),
        (Order, "dueDate", "due"),
        (Order, " Release ", "release"),
        (Option, "setup", "setup_minutes"),
        (Option, "RunMinutes", "run_minutes"),
        (Option, "unit_time", "unit_minutes"),
        (Option, "machine_id", "machine"),
        (Shop, "time_zone", "timezone"),
        (Changeover, "form", "from"),
        (Order, "customer", None),
        (Order, "date", None),
        (Operation, "notes", None),
        (Machine, "name", None),
        (Machine, "", None),
    ],
)
def test_the_name_that_was_probably_meant(model, name, meant):
    assert [field.meant for field in unknown_fields(model, {name: 1})] == [meant]


def test_a_field_that_is_given_was_not_meant_by_another():
    assert [field.meant for field in unknown_fields(Order, {"due": 1, "due_date": 1})] == [None]


def test_unknown_fields_are_found_at_any_depth_but_not_among_the_keys_of_a_mapping():
    data = {
        "shop": {"machines": [{"id": "M"}, {"calender": "c"}]},
        "last_family": {"M": "red"},
        "progress": [{"ende": 1}],
    }
    assert list(unknown_fields(Problem, data)) == [
        UnknownField("shop.machines[1].calender", "calender", "calendar"),
        UnknownField("progress[0].ende", "ende", "end"),
    ]
