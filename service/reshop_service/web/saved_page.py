"""The planner's page as one file that needs no server."""

from __future__ import annotations

import json
import posixpath
import re
from base64 import b64encode
from functools import partial
from hashlib import sha256

from reshop_engine.explanation import Explainer
from reshop_schemas import Forecast, Problem, Schedule, ScheduledOrder
from reshop_service.web.assets import assets
from reshop_service.web.source import Published
from reshop_service.web.view import view_pieces

_ASSET_LINKS = re.compile(r"<!-- assets -->.*<!-- /assets -->", re.DOTALL)
_STYLE_LINK = re.compile(r'href="static/([\w/]+\.css)"')
_IMPORTED = re.compile(r'(?<=from ")\.[\w./]+\.js(?=")')
# An explanation is several kilobytes, and the file should stay small enough for e-mail.
_EXPLAINED_ORDERS = 500


def render_page(problem: Problem, schedule: Schedule, forecast: Forecast | None = None) -> str:
    """The chart, the key figures and the reasons for late orders, as HTML that loads nothing else."""
    page = assets()["planner/index.html"]
    before, after = _ASSET_LINKS.split(page)
    style = "".join(assets()[name] for name in _STYLE_LINK.findall(page))
    import_map = json.dumps({"imports": _modules("planner/saved.js")})
    start = 'import "planner/saved.js";'
    policy = (
        f"default-src 'none'; script-src data: {_digest(import_map)} {_digest(start)}; style-src {_digest(style)}; "
        "img-src data:; base-uri 'none'; form-action 'none'; require-trusted-types-for 'script'"
    )
    head = (
        f'<meta http-equiv="Content-Security-Policy" content="{policy}" />',
        f'<link rel="icon" href="{_data_url("image/svg+xml", assets()["shared/icon.svg"])}" />',
        f"<style>{style}</style>",
        f'<script type="application/json" id="saved-plan">{_plan(problem, schedule, forecast)}</script>',
        f'<script type="importmap">{import_map}</script>',
        f'<script type="module">{start}</script>',
    )
    return before + "\n".join(head) + after


def _plan(problem: Problem, schedule: Schedule, forecast: Forecast | None) -> str:
    view = "".join(view_pieces(Published(problem, schedule), wall_clock=False))
    urgent = sorted(schedule.orders, key=_slack)[:_EXPLAINED_ORDERS]
    explainer = Explainer(problem, schedule)
    explanations = ",".join(explainer.explain(order.id).to_json() for order in urgent)
    dates = forecast.to_json() if forecast else "null"
    # With no "<" left in it, no id can end the script element or open a comment.
    return f'{{"view":{view},"explanations":[{explanations}],"forecast":{dates}}}'.replace("<", r"\u003c")


def _slack(order: ScheduledOrder) -> float:
    return (order.due - order.end).total_seconds() if order.due else float("inf")


def _modules(first: str) -> dict[str, str]:
    """The modules that `first` needs, as URLs. Imports get whole paths, since a data URL has no folder."""
    found: dict[str, str] = {}
    pending = [first]
    while pending:
        name = pending.pop()
        if name not in found:
            whole_path = partial(_whole_path, name)
            found[name] = _data_url("text/javascript", _IMPORTED.sub(whole_path, assets()[name]))
            pending += map(whole_path, _IMPORTED.finditer(assets()[name]))
    return found


def _whole_path(importer: str, imported: re.Match[str]) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(importer), imported[0]))


def _data_url(content_type: str, text: str) -> str:
    return f"data:{content_type};base64,{b64encode(text.encode()).decode()}"


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"
