"""Shared loads: which operations may run together, and the work that they make together."""

from __future__ import annotations

from typing import NamedTuple

from reshop_engine.arrays import NONE, TOLERANCE, Model, Plan, Record
from reshop_engine.kernels.jit import as_int, inlined, routine


class Load(NamedTuple):
    """What the members of a load need together. `setup` applies where no changeover does."""

    setup: int
    run: int
    first_lot: int
    is_pausable: bool


@inlined
def load_of(model: Model, index: int, option_number: int) -> Load:
    """One operation alone."""
    option, is_pausable = model.options[option_number], model.operations[index].is_pausable
    return Load(as_int(option.setup), as_int(option.run), as_int(option.first_lot), is_pausable)


@inlined
def together(load: Load, other: Load) -> Load:
    run = max(load.run, other.run)
    return Load(max(load.setup, other.setup), run, run, load.is_pausable and other.is_pausable)


@inlined
def _holds_as_much(model: Model, crew: Record, other: Record) -> bool:
    """Whether a crew has another's resources, in the same order, and at least as much of each."""
    count = crew.end_member - crew.first_member
    is_alike = count == other.end_member - other.first_member and crew.calendar == other.calendar
    for rank in range(count if is_alike else 0):
        held, wanted = model.demands[crew.first_member + rank], model.demands[other.first_member + rank]
        is_alike &= held.equipment == wanted.equipment and held.amount >= wanted.amount - TOLERANCE
    return is_alike


@routine
def _replaces_a_crew(model: Model, crew_number: int, option: Record, has_setup: bool) -> bool:
    crew = model.crews[crew_number]
    for own in model.crews[option.first_crew : option.end_crew]:
        if _holds_as_much(model, crew, own) and (
            not has_setup or _holds_as_much(model, model.crews[crew.setup_crew], model.crews[own.setup_crew])
        ):
            return True
    return False


@inlined
def serves(model: Model, crew: int, option_number: int, has_setup: bool) -> bool:
    """Whether a crew, which may be another operation's, meets an option's needs. Setters count only for a setup."""
    option = model.options[option_number]
    return option.first_crew <= crew < option.end_crew or _replaces_a_crew(model, crew, option, has_setup)


@inlined
def serves_load(model: Model, plan: Plan, crew: int, first: int, end: int, has_setup: bool) -> bool:
    """Whether one of a leader's crews also meets the needs of the other members, in a range of positions."""
    for position in range(first + 1, end):
        if not serves(model, crew, plan.slots[plan.sequence[position]].option, has_setup):
            return False
    return True


@routine
def _has_common_crew(model: Model, option_number: int, leaders_option: int) -> bool:
    option, theirs = model.options[option_number], model.options[leaders_option]
    may_set_up = model.equipment[option.machine].changes_over + option.setup + theirs.setup > 0
    crew = as_int(theirs.first_crew)
    while crew < theirs.end_crew and not serves(model, crew, option_number, may_set_up):
        crew += 1
    return crew < theirs.end_crew


@inlined
def may_join(model: Model, index: int, option_number: int, leader: int, leaders_option: int, filled: float) -> bool:
    """Whether an operation fits the load that another leads, of which the share `filled` is taken.

    A load has one of its leader's crews, so the member that holds the largest amounts has to lead. Whether one crew
    `serves` all of more than two members is a further question.
    """
    option, theirs = model.options[option_number], model.options[leaders_option]
    return (
        filled + option.load_share <= 1 + TOLERANCE
        and option.machine == theirs.machine
        and model.operations[index].family == model.operations[leader].family
        and (option.first_crew == theirs.first_crew or _has_common_crew(model, option_number, leaders_option))
    )


@inlined
def follows_any(model: Model, plan: Plan, index: int, first: int, end: int) -> bool:
    """Whether one of an operation's predecessors is in a range of positions."""
    operation = model.operations[index]
    for place in range(operation.first_predecessor, operation.end_predecessor):
        for position in range(first, end):
            if plan.sequence[position] == model.arcs[place].operation:
                return True
    return False


@routine
def _can_be_crewed(model: Model, plan: Plan, first: int, end: int) -> bool:
    option = model.options[plan.slots[plan.sequence[first]].option]
    may_set_up = model.equipment[option.machine].changes_over > 0
    for index in plan.sequence[first:end]:
        may_set_up |= model.options[plan.slots[index].option].setup > 0
    for crew in range(option.first_crew, option.end_crew):
        if serves_load(model, plan, crew, first, end, may_set_up):
            return True
    return False


@routine
def _accept_members(model: Model, plan: Plan, first: int) -> int:
    sequence, slots = plan.sequence, plan.slots
    leader, end = sequence[first], first + 1
    leaders_option = slots[leader].option
    filled, needs_differ = model.options[leaders_option].load_share, False
    while end < len(sequence) and slots[sequence[end]].joins:
        index, option = sequence[end], slots[sequence[end]].option
        fits = min(option, leaders_option) != NONE and may_join(model, index, option, leader, leaders_option, filled)
        if fits:
            needs_differ |= model.options[option].first_crew != model.options[leaders_option].first_crew
            fits = not needs_differ or _can_be_crewed(model, plan, first, end + 1)
        slots[index].joins = fits and not follows_any(model, plan, index, first, end)
        if slots[index].joins:
            filled += model.options[option].load_share
            end += 1
    return end


@inlined
def load_end(model: Model, plan: Plan, first: int) -> int:
    """The position after the load that starts at `first`. An operation that may not join it leads the next load."""
    plan.slots[plan.sequence[first]].joins = False
    if first + 1 < len(plan.sequence) and plan.slots[plan.sequence[first + 1]].joins:
        return _accept_members(model, plan, first)
    return first + 1
