"""Prometheus, with the deployment's own settings, scrapes the live demo; every panel must then have data to draw."""

import json
import math
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from reshop_service.demo import processes
from tests.support.served import Site
from tests.support.tools import tool

pytestmark = [pytest.mark.prometheus, pytest.mark.broker]

DEPLOY = Path(__file__).parents[3] / "deploy"
PATIENCE_SECONDS = 200


def queries():
    boards = [json.loads(file.read_text()) for file in DEPLOY.glob("grafana/dashboards/*.json")]
    assert len(boards) == 2
    return {
        (panel["title"], target["expr"]) for board in boards for panel in board["panels"] for target in panel["targets"]
    }


@pytest.fixture
def prometheus(tmp_path):
    program = tool("prometheus")
    demo, listen = (f"127.0.0.1:{processes.free_port()}" for _ in range(2))
    settings = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    settings["global"]["scrape_interval"] = "1s"
    settings["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in settings["rule_files"]]
    settings["scrape_configs"][0]["static_configs"] = [{"targets": [demo]}]
    config = tmp_path / "prometheus.yml"
    config.write_text(yaml.safe_dump(settings))
    commands = (
        [sys.executable, "-m", "reshop_service", "demo", "--listen", demo],
        [
            program,
            f"--config.file={config}",
            f"--storage.tsdb.path={tmp_path / 'data'}",
            f"--web.listen-address={listen}",
        ],
    )
    with ExitStack() as running:
        for command in commands:
            running.callback(processes.stop, processes.start(command))
        yield Site(f"http://{listen}/")


def api(prometheus, route, **parameters):
    """An answer's data, or None while Prometheus is starting."""
    with suppress(ConnectionError):
        answer = prometheus.get(f"/api/v1/{route}?{urlencode(parameters)}")
        if answer.status != 503:
            assert answer.status == 200, (parameters, answer.body)
            return answer.json["data"]
    return None


def has_data(prometheus, query, shop):
    query = query.replace("$shop", shop).replace("$__rate_interval", "1m")
    return any(math.isfinite(float(series["value"][1])) for series in api(prometheus, "query", query=query)["result"])


def test_every_panel_has_data(prometheus):
    empty = queries()
    deadline = time.monotonic() + PATIENCE_SECONDS
    while empty and time.monotonic() < deadline:
        time.sleep(0.5)
        # What Grafana asks to fill the dashboard's list of shops.
        if shops := api(prometheus, "label/shop/values", **{"match[]": "reshop_schedule_revision"}):
            empty = {(title, query) for title, query in empty if not has_data(prometheus, query, shops[0])}
    assert empty == set()
