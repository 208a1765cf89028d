import json
import os
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from reshop_engine import forecast, repair
from reshop_schemas.forecast import DatesHeld
from reshop_service.connect.jobs import ConnectMetrics
from reshop_service.metrics import Metrics
from tests.support.builders import order, problem, step
from tests.support.tools import tool

ROOT = Path(__file__).parents[3]
DEPLOY = ROOT / "deploy"
SECRETS = {"RESHOP_HTTP_TOKEN": "a-token-for-the-tests", "GRAFANA_PASSWORD": "a-password"}


def read_yaml(path):
    return yaml.safe_load(path.read_text())


def compose_config(secrets):
    arguments = "--profile", "factory", "--profile", "connect", "config"
    environment = {"PATH": os.environ["PATH"], **secrets}
    return subprocess.run(
        [tool("docker-compose"), *arguments], cwd=ROOT, env=environment, capture_output=True, text=True
    )


def test_the_compose_file_is_valid():
    outcome = compose_config(SECRETS)
    assert outcome.returncode == 0, outcome.stderr
    services = {"kafka", "reshop", "factory", "connect", "erp", "mosquitto", "prometheus", "grafana"}
    assert set(yaml.safe_load(outcome.stdout)["services"]) == services


@pytest.mark.parametrize("missing", SECRETS)
def test_no_secret_has_a_default(missing):
    outcome = compose_config(SECRETS | {missing: ""})
    assert outcome.returncode != 0
    assert "docs/deployment.md" in outcome.stderr


def test_ports_are_on_loopback_and_mounted_folders_exist():
    services = read_yaml(ROOT / "docker-compose.yml")["services"].values()
    assert {port.split(":")[0] for service in services for port in service.get("ports", ())} == {"127.0.0.1"}
    mounted = [volume.split(":")[0] for service in services for volume in service["volumes"]]
    assert {(ROOT / source).is_dir() for source in mounted if source.startswith(".")} == {True}


@pytest.mark.prometheus
@pytest.mark.parametrize("arguments", ["check config prometheus.yml", "test rules alerts_test.yml"])
def test_promtool_passes(arguments):
    outcome = subprocess.run(
        [tool("promtool"), *arguments.split()], cwd=DEPLOY / "prometheus", capture_output=True, text=True
    )
    assert outcome.returncode == 0, outcome.stdout + outcome.stderr


def test_every_alert_is_seen_both_firing_and_quiet():
    alerts = {
        rule["alert"] for group in read_yaml(DEPLOY / "prometheus/alerts.yml")["groups"] for rule in group["rules"]
    }
    checks = [
        check for case in read_yaml(DEPLOY / "prometheus/alerts_test.yml")["tests"] for check in case["alert_rule_test"]
    ]
    seen = {(check["alertname"], bool(check["exp_alerts"])) for check in checks}
    assert seen == {(alert, fires) for alert in alerts for fires in (True, False)}


def test_alerts_and_panels_name_only_metrics_that_exist():
    metrics, book = Metrics(), problem(order("A", step("x", M1=5)))
    metrics.published(book, repair(book))
    held = DatesHeld(orders=1, planned_end=0, p50=1, p80=1, p95=1)
    metrics.forecast(forecast(book, repair(book)).model_copy(update={"held": held}), repair(book), 0)
    metrics.consumer_lag("events", 0, 0)
    exposed = set(re.findall(r"^reshop_\w+", metrics.exposition(ready=True).decode(), re.MULTILINE))
    connect = ConnectMetrics().registry.collect()
    exposed |= {family.name + ("_total" if family.type == "counter" else "") for family in connect}
    for file in DEPLOY / "prometheus/alerts.yml", *DEPLOY.glob("grafana/dashboards/*.json"):
        assert set() < set(re.findall(r"reshop_\w+", file.read_text())) <= exposed, file


def test_panels_use_the_provisioned_data_source():
    (source,) = read_yaml(DEPLOY / "grafana/provisioning/datasources/prometheus.yml")["datasources"]
    boards = [json.loads(file.read_text()) for file in DEPLOY.glob("grafana/dashboards/*.json")]
    assert {panel["datasource"]["uid"] for board in boards for panel in board["panels"]} == {source["uid"]}
