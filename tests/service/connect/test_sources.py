"""Files and databases as sources, and write-back."""

import csv
import os
import sqlite3
import threading
import time
from datetime import UTC
from pathlib import Path

import pytest

from reshop_engine import repair
from reshop_schemas import Forecast, OrderForecast
from reshop_service.connect.config import DatabaseConfig
from reshop_service.connect.databases import Database, ExportQueries, PlanTable
from reshop_service.connect.export_files import ExportFiles
from reshop_service.connect.plan_rows import plan_rows
from reshop_service.connect.plans import NewestForecast, NewestPlan
from reshop_service.connect.service import ConnectError
from reshop_service.connect.write_back import PlanFile, WriteBack
from reshop_service.files import ReadOptions
from tests.support.builders import at, order, problem, step
from tests.support.logins import PASSWORD
from tests.support.workers import eventually

ROUTINGS = "order,operation,machine,run_minutes\nA,10,Saw,30\n"
SCHEDULE = repair(
    problem(order("=A'\0", step("1", M1=5), step("2", M2=9), due=10), order("B", step("1", M1=5), held=True))
)


def database(url, folder=Path(), **settings):
    password = {"password": {"env": "ERP_PASSWORD"}} if url.startswith("postgres") else {}
    return Database(DatabaseConfig.model_validate({"url": url, **password, **settings}), folder)


def test_a_file_is_read_only_once_it_has_stopped_changing(tmp_path, monkeypatch):
    file, now = tmp_path / "routings.csv", [0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    export = ExportFiles(tmp_path, ReadOptions(), 10, None)
    for now[0], text in (0, ROUTINGS[:20]), (9, ROUTINGS[:-2]), (18, ROUTINGS):
        file.write_text(text)
        assert export.version() is None
    now[0] = 28
    assert export.version()
    assert export.read().orders[0].operations[0].machines[0].run_minutes == 30
    for text in ROUTINGS + "B,10,Saw,3", "order,oper":
        file.write_text(text)
        assert export.read() is None


def test_a_ready_file_must_be_written_last(tmp_path):
    file, ready = tmp_path / "routings.csv", tmp_path / "done.txt"
    export = ExportFiles(tmp_path, ReadOptions(), 0, ready)
    file.write_text(ROUTINGS)
    assert export.version() is None
    ready.write_text("ok")
    assert export.version()
    assert [item.id for item in export.read().orders] == ["A"]
    os.utime(ready, (0, 0))
    assert export.version() is None


def test_all_queries_see_one_state_of_the_database(erp):
    erp.execute("create table ops as select 'A' as \"order\", 10 as operation, 'Saw' as machine, 1.5 as run_minutes")
    erp.execute("select pg_advisory_lock(1)")
    queries = {
        "orders": "select \"order\", date '2040-01-02' as due from ops, pg_advisory_lock(1) where machine like 'S%'",
        "routings": "select * from ops",
    }
    export = ExportQueries(database(erp.url), queries, ReadOptions(timezone="UTC"), "erp")
    reader = threading.Thread(target=export.version)
    reader.start()
    eventually(lambda: erp.execute("select 1 from pg_locks where not granted").fetchone())
    erp.execute("insert into ops values ('B', 10, 'Saw', 5); select pg_advisory_unlock(1)")
    reader.join()
    assert [(item.id, item.due.day) for item in export.read().orders] == [("A", 3)]


@pytest.mark.parametrize(
    ("query", "settings", "words"),
    [
        ("select * from nothing", {}, 'query routings: relation "nothing" does not exist'),
        ("create table written ()", {}, "read-only transaction"),
        ("select pg_sleep(30)", {"timeout_seconds": 0.2}, "statement timeout"),
    ],
)
def test_a_failing_query_is_named(query, settings, words, erp):
    with pytest.raises(ConnectError, match=words):
        ExportQueries(database(erp.url, **settings), {"routings": query}, ReadOptions(), "erp").version()


def test_postgresql_over_tls_and_with_a_wrong_password(erp, pems, monkeypatch):
    secured = f"{erp.url}?sslmode=verify-full&sslrootcert={pems}"
    with database(f"{secured}/broker.crt").reading() as connection:
        assert connection.exec_driver_sql("select ssl from pg_stat_ssl where pid = pg_backend_pid()").scalar()
    with pytest.raises(ConnectError, match="certificate verify failed"), database(f"{secured}/client.crt").reading():
        pass
    monkeypatch.setenv("ERP_PASSWORD", f"not {PASSWORD}")
    with pytest.raises(ConnectError, match="authentication failed") as refusal, database(erp.url).reading():
        pass
    assert PASSWORD not in str(refusal.value)


def test_sqlite_is_read_and_written(tmp_path):
    export = ExportQueries(
        database("sqlite:///erp.db", tmp_path), {"routings": "select * from ops"}, ReadOptions(), "x"
    )
    with pytest.raises(ConnectError, match="no such file"):
        export.version()
    with sqlite3.connect(tmp_path / "erp.db") as erp:
        erp.execute("create table ops as select 7 as job, 10 as operation, 'Saw' as machine, 1.5 as 'Run time (h)'")
    assert export.version() == export.version()
    assert export.read().orders[0].operations[0].machines[0].run_minutes == 90
    PlanTable(database("sqlite:///erp.db", tmp_path), "plan", "shop").replace(plan_rows(SCHEDULE))
    assert erp.execute("select count(*) from plan").fetchone() == (3,)


def test_a_table_from_before_forecasts_is_written_without_them_until_it_gets_their_columns(tmp_path):
    table, order = PlanTable(database("sqlite:///erp.db", tmp_path), "plan", "shop"), SCHEDULE.orders[0]
    dates = OrderForecast(id=order.id, p50=at(6), p80=at(7), p95=at(8), on_time=0.25)
    rows = plan_rows(SCHEDULE, Forecast(shop="shop", revision=1, now=at(0), orders=(dates,)))
    with sqlite3.connect(tmp_path / "erp.db", isolation_level=None) as erp:
        erp.execute(f"create table plan ({', '.join(rows[0]._fields[:16])})")
        table.replace(rows)
        assert erp.execute("select count(*) from plan").fetchone() == (3,)
        erp.execute("alter table plan add column on_time")
        table.replace(rows)
        assert erp.execute("select max(on_time) from plan").fetchone() == (0.25,)


def test_a_plan_replaces_only_its_shops_rows_and_never_in_part(erp):
    erp.execute('create schema "Mes"')
    rows = plan_rows(SCHEDULE)
    PlanTable(database(erp.url), "Mes.order", "other").replace([rows[0]._replace(shop="other")])
    table = PlanTable(database(erp.url), "Mes.order", "shop")
    table.replace(rows[:1])
    table.replace(rows)
    with pytest.raises(ConnectError, match="duplicate key"):
        table.replace([rows[0]._replace(order_id="new")] * 2)
    stored = erp.execute('select shop, order_id, status, end_at, late_minutes from "Mes"."order" order by 1, position')
    assert stored.fetchall() == [
        ("other", "=A'\ufffd", "planned", at(5), 4),
        ("shop", "=A'\ufffd", "planned", at(5), 4),
        ("shop", "=A'\ufffd", "planned", at(14), 4),
        ("shop", "B", "unscheduled", None, None),
    ]


def test_a_plan_file_is_replaced_whole_and_only_for_a_new_revision(tmp_path):
    path, plan = tmp_path / "plan.csv", NewestPlan(None, "shop")
    write_back = WriteBack(plan, NewestForecast(None, "shop"), PlanFile(path, UTC), 10)
    path.write_text("old")
    with path.open() as opened_before:
        plan.schedule = SCHEDULE
        assert write_back.step() == 10
        assert opened_before.read() == "old"
    rows = list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))
    assert (rows[0]["order_id"][:3], rows[0]["end_at"], len(rows)) == ("'=A", "2027-03-22T00:05:00+00:00", 3)
    path.unlink()
    assert write_back.step() < 10
    assert list(tmp_path.iterdir()) == []
