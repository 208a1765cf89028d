"""The Markdown tables and the plot of quality against time."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from benchmarks.quality.results import PEER
from benchmarks.quality.scores import Column, Group, columns

_NAMES_LISTED = 8
_PANELS_ACROSS = 4
_PEER_LABEL = "PyJobShop on CP-SAT"


def summary(groups: Sequence[Group]) -> str:
    """A row for each group and each choice of its instances, so that a row compares like with like."""
    rows = [(_label(group, chosen), group, chosen) for group in groups for chosen in group.selections()]
    return _tables(rows, "set")


def details(groups: Sequence[Group]) -> str:
    return _tables([(name, group, frozenset([name])) for group in groups for name in group.instances], "instance")


def _tables(rows: Sequence[tuple[str, Group, frozenset[str]]], heading: str) -> str:
    captions = {
        True: "Mean gap to the best known makespan, over instances and seeds.",
        False: "Cost: the mean over seeds, and the geometric mean over instances.",
    }
    tables = []
    for classic, caption in captions.items():
        own = [(label, group, chosen) for label, group, chosen in rows if bool(group.best_known) == classic]
        if not own:
            continue
        shown = columns(group for _, group, _ in own)
        lines = [[heading, *map(str, shown)], ["---", *["---:"] * len(shown)]]
        lines += ([label, *(_cell(group, column, chosen) for column in shown)] for label, group, chosen in own)
        tables.append(caption + "\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines))
    return "\n".join(tables)


def _label(group: Group, chosen: Collection[str]) -> str:
    named = len(chosen) < len(group.instances) and len(chosen) <= _NAMES_LISTED
    return f"{group.name} ({', '.join(sorted(chosen)) if named else len(chosen)})"


def _cell(group: Group, column: Column, chosen: Collection[str]) -> str:
    score = group.score(column, chosen)
    if score is None:
        return ""
    parts = [] if score.value is None else [f"{score.value:.2f}%" if group.best_known else f"{score.value:,.0f}"]
    if score.without_plan:
        parts.append("no plan" if score.without_plan == len(chosen) else f"{score.without_plan} with no plan")
    if score.invalid:
        parts.append(f"**{score.invalid} invalid**")
    return ", ".join(parts)


def plot(groups: Sequence[Group], path: Path) -> None:
    """A panel for each group, on the instances that the most solvers and budgets have in common."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import EngFormatter

    across = min(_PANELS_ACROSS, len(groups))
    down = math.ceil(len(groups) / across)
    figure = Figure(figsize=(max(6, 3.3 * across), 2.7 * down + 0.5), layout="constrained")
    solvers = dict.fromkeys(column.solver for column in columns(groups))
    colours = {solver: f"C{number}" for number, solver in enumerate(sorted(solvers, key=lambda s: s != "hybrid"))}
    budgets = sorted({column.budget for column in columns(groups)})
    legend = {}
    for number, group in enumerate(groups, 1):
        axes = figure.add_subplot(down, across, number, xscale="log", xlabel="seconds")
        chosen = group.selections()[-1]
        for solver, colour in colours.items():
            scores = {budget: group.score(Column(solver, budget), chosen) for budget in budgets}
            # A mean over only the instances that had a plan would not be comparable, so it is not drawn.
            points = {at: s.value or 0 for at, s in scores.items() if s and not s.without_plan and not s.invalid}
            label = {PEER: _PEER_LABEL, "hybrid": "reshop"}.get(solver, solver)
            style: dict[str, Any] = {"color": colour, "clip_on": False, "in_layout": False}
            (legend[label],) = axes.plot(list(points), list(points.values()), "o-", **style)
        axes.set_title(f"{group.name} ({len(chosen)})", fontsize=9)
        axes.set_ylabel("gap to best known, %" if group.best_known else "cost")
        if not group.best_known:
            axes.yaxis.set_major_formatter(EngFormatter())
        axes.set_xticks(budgets, [f"{budget:g}" for budget in budgets])
        axes.set_xlim(budgets[0] / 1.5, budgets[-1] * 1.5)
        axes.set_ylim(0, max(1, axes.get_ylim()[1] * 1.05))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    title = "Lower is better. No point is drawn where an instance had no plan."
    figure.legend(legend.values(), legend, loc="outside upper center", ncols=len(legend), frameon=False, title=title)
    figure.savefig(path, dpi=110)
