import csv
import json
import os
import random
import re
import signal
import subprocess
import sys
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import click
import pytest
from click.testing import CliRunner
from openpyxl import load_workbook

import reshop_engine
from reshop_schemas import Schedule
from reshop_service.cli import main
from reshop_service.files import read_problem
from tests.support.builders import order, problem, row, schedule, step

EXAMPLE = Path(__file__).parents[3] / "examples" / "problem.json"
FORMULAS = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "\t=1", "a;=1", "#N/A"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*arguments, code=0, **settings):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **settings)
    assert result.exit_code == code, result.output
    return result


def solve(file, *arguments, **settings):
    return run("solve", file, "--iterations", 200, *arguments, **settings)


def saved(record, name="problem.json"):
    Path(name).write_text(record.to_json())
    return name


def test_the_summary_tells_what_is_late_and_what_is_left_out():
    shop = problem(
        order("A\x1b[2J", step("cut", M1=90), due=30), order("B", step("cut", M1=5), held=True), timezone="Asia/Tokyo"
    )
    text = solve(saved(shop), color=True).stdout
    assert "From Mon 2027-03-22 09:00 to Mon 2027-03-22 10:30 (Asia/Tokyo)" in text
    assert "A\\x1b[2J  due Mon 2027-03-22 09:30  ends Mon 2027-03-22 10:30  60 min late" in text
    assert "Not planned (1)\n  B " in text


def test_json_output_is_reproducible_and_passes_check():
    printed = solve(EXAMPLE, "--seed", 7, "--json", "-o", "plan.json").stdout
    assert json.loads(printed) == json.loads(Path("plan.json").read_text())
    assert solve("-", input=EXAMPLE.read_bytes(), env={"RESHOP_SEED": "7", "RESHOP_JSON": "1"}).stdout == printed
    assert run("check", EXAMPLE, "plan.json").stdout.startswith("Valid: 8 operations")


def test_previous_is_the_plan_to_stay_close_to():
    shop = problem(order("A", step("cut", M1=30, M2=29)))
    previous = saved(schedule(row("A/cut", "M1", 0, 30), revision=4), "before.json")
    plan = Schedule.model_validate_json(solve(saved(shop), "--previous", previous, "--json").stdout)
    assert (plan.revision, plan.operations[0].machine) == (5, "M1")


def test_check_lists_broken_rules_and_exits_1():
    shop = saved(problem(order("A", step("cut", M1=30)), order("B", step("cut", M1=30))))
    plan = saved(schedule(row("A/cut", "M1", 0, 30), row("B/cut", "M1", 10, 40)), "plan.json")
    assert "overlaps" in run("check", shop, plan, code=1).stdout
    assert "overlaps" in json.loads(run("check", shop, plan, "--json", code=1).stdout)["faults"][0]
    assert "this is a problem" in run("check", plan, shop, code=2).stderr


def test_dispatch_lists_are_in_local_time_and_running_order():
    shop = problem(
        order("A", step("1", M2=30), step("2", M1=15)),
        order("B", step("1", M2=5), after=["A"]),
        timezone="Europe/Berlin",
    )
    solve(saved(shop), "-o", "plan.csv")
    solve(saved(shop), "-o", "plan.xlsx")
    expected = [("M1", 1, "A", "2", "01:30"), ("M2", 1, "A", "1", "01:00"), ("M2", 2, "B", "1", "01:45")]
    expected = [(*cells, datetime.fromisoformat(f"2027-03-22 {start}")) for *cells, start in expected]
    _, *lines = csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines())
    assert [line[:5] for line in lines] == [list(map(str, cells)) for cells in expected]
    assert [cells[:5] for cells in load_workbook("plan.xlsx")["Dispatch"].values][1:] == expected


def test_an_id_that_looks_like_a_formula_stays_text():
    shop = saved(problem(*(order(name, step("007", M1=5)) for name in FORMULAS)))
    solve(shop, "-o", "plan.csv")
    solve(shop, "-o", "plan.xlsx")
    written = {line["order"] for line in csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines())}
    assert written == {"'=1+1", "'+SUM(A1)", "'-2+3", "'@cmd", "\\t=1", "a;'=1", "#N/A"}
    workbook = load_workbook("plan.xlsx")
    for cells in workbook["Dispatch"]["C"][1:], workbook["Orders"]["A"][1:]:
        assert {(cell.value, cell.data_type) for cell in cells} == {
            (name.replace("\t", "\\t"), "s") for name in FORMULAS
        }
    assert workbook["Dispatch"]["D2"].value == "007"


def test_the_chart_is_written_as_one_page():
    solve(EXAMPLE, "-o", "plan.html")
    page = Path("plan.html").read_text()
    assert page.lower().startswith("<!doctype html") and "couplings" in page


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "plan.pdf"], "must end in"),
        (["-o", "nowhere/plan.csv"], "no folder"),
        (["-o", "problem.json"], "would overwrite the problem"),
        (["--budget", "nan"], "not a finite number"),
        (["--previous", "missing.json"], "does not exist"),
        (["--now", "tomorrow"], "--now"),
        (["--timezone", "Berlin"], "--timezone"),
    ],
)
def test_bad_input_exits_2(arguments, cause):
    assert cause in solve(saved(problem()), *arguments, code=2).stderr


def test_an_infeasible_result_is_no_schedule(monkeypatch):
    def give_up(*_, **__):
        raise reshop_engine.Infeasible("two operations overlap")

    monkeypatch.setattr("reshop_engine.solver.solve", give_up)
    result = solve(EXAMPLE, "--algorithm", "paper", "--json", "-o", "plan.json", code=1)
    assert "infeasible" in result.stderr and "two operations overlap" in result.stderr
    assert not result.stdout and not Path("plan.json").exists()


def test_compiling_is_announced_apart_from_the_output(monkeypatch):
    monkeypatch.setattr("reshop_engine.kernel_cache.is_compiled", lambda: False)
    result = solve(EXAMPLE, "--json")
    assert "Compiling" in result.stderr and json.loads(result.stdout)["shop"] == "gearworks"


def test_the_statistics_name_each_stage_and_move_and_leave_the_json_alone():
    result = solve(EXAMPLE, "--iterations", "3000", "--stats", "--json")
    assert json.loads(result.stdout)["shop"] == "gearworks"
    assert re.search(r"\n  annealing +[\d.]+ +[\d,]+ .*\n    overtake ", result.stderr)
    assert "No stage of the search has run" in solve(EXAMPLE, "--iterations", "0", "--stats").stdout


def test_a_forecast_is_printed_for_a_file_and_written_to_its_workbook():
    orders = order("tight", step("1", M1=60), due=60), order("=easy", step("1", M2=60), due=6000)
    Path("shop.json").write_text(problem(*orders).to_json())
    text = solve("shop.json", "--forecast", "-o", "plan.xlsx").stdout
    assert re.search(r"1 order at risk\n.*\n  tight +[3-6]\d% .*\n  =easy +99% ", text) and "no history" in text
    header, *rows = load_workbook("plan.xlsx")["Orders"].values
    assert header[-4:] == ("p50", "p80", "p95", "on_time")
    assert {found[0]: found[-1] > 0.9 for found in rows} == {"tight": False, "=easy": True}
    plan, forecast = map(json.loads, solve("shop.json", "--forecast", "--json").stdout.splitlines())
    assert [found["id"] for found in forecast["orders"]] == [found["id"] for found in plan["orders"]]


def test_the_workbook_and_the_folder_template_are_one_problem_that_is_planned_whole():
    # In this zone it is about noon, so the day cannot change between the two.
    zone = f"Etc/GMT{datetime.now(UTC).hour - 12:+}"
    for target in "shop.xlsx", "shop":
        run("template", target, "--timezone", zone)
        result = solve(target, "--json")
        plan = json.loads(result.stdout)
        assert (len(plan["operations"]), plan["unscheduled"], plan["warnings"]) == (11, [], [])
        assert "Note" not in result.stderr
    workbook = read_problem(Path("shop.xlsx"))
    assert workbook.now < datetime.now(UTC)
    assert workbook == read_problem(Path("shop"))


def test_a_table_that_states_no_start_is_checked_from_the_schedules():
    run("template", "routings.csv")
    solve("routings.csv", "--now", "2020-01-06T06:00", "-o", "plan.json")
    assert run("check", "routings.csv", "plan.json").stdout.startswith("Valid: 12 operations")


def test_a_template_does_not_overwrite_unasked():
    Path("shop.xlsx").write_text("mine")
    assert "--force" in run("template", code=2).stderr
    assert Path("shop.xlsx").read_text() == "mine"
    run("template", "--force")
    assert "routings" in load_workbook("shop.xlsx").sheetnames


def test_a_saved_mapping_reads_the_next_export_and_a_due_date_prints_as_it_was_typed():
    Path("erp.csv").write_text("order,op,Cell,duration,status,due\nA,1,M,30,Z7,2027-03-22\n")
    start = "--now", "2027-03-22T23:45"
    solve("erp.csv", *start, "--column", "Cell=machine", "--status", "Z7=open", "--save-mapping", "erp.toml")
    result = solve("erp.csv", *start, "--mapping", "erp.toml", "-o", "plan.csv")
    assert result.stderr.startswith("CHECK: erp.csv, column D (duration): no unit")
    assert "due Mon 2027-03-22  ends Tue 2027-03-23 00:15" in result.stdout
    assert next(csv.DictReader(Path("plan.csv").read_text("utf-8-sig").splitlines()))["due"] == "2027-03-22"
    solve("erp.csv", "--save-mapping", "erp.csv", code=2)


def test_a_long_search_shows_its_progress_and_ctrl_c_keeps_its_best_plan():
    times = random.Random(1)
    routes = [times.sample(range(10), 10) for _ in range(20)]
    jobs = [" ".join(f"{machine} {times.randint(1, 99)}" for machine in route) for route in routes * 2]
    Path("shop.txt").write_text("\n".join(["40 10", *jobs]))
    book = read_problem(Path("shop.txt"))
    late = [item.model_copy(update={"due": book.now}) for item in book.orders]
    book = book.model_copy(update={"orders": tuple(late), "shop": book.shop.model_copy(update={"objective": None})})
    command = [sys.executable, "-m", "reshop_service", "solve", saved(book), "--budget", "600", "-o", "plan.json"]
    # A test run in the background may have inherited an ignored SIGINT.
    listen = partial(signal.signal, signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, preexec_fn=listen
    ) as search:
        shown = next(found for line in search.stderr if (found := re.search(r"s of 600: cost ([\d,]+)", line)))
        search.send_signal(signal.SIGINT)
        printed, said = search.communicate(timeout=200)
    assert (search.returncode, "400 operations" in printed, "best plan so far" in said) == (0, True, True)
    plan = Schedule.model_validate_json(Path("plan.json").read_text())
    assert plan.kpis.cost <= int(shown[1].replace(",", "")) + 1
    assert not reshop_engine.check(book, plan).faults


def test_the_manual_names_every_option():
    def flags(command):
        yield from (flag for option in command.params for flag in option.opts if flag.startswith("--"))
        for name in command.list_commands(None) if isinstance(command, click.Group) else ():
            yield from flags(command.get_command(None, name))

    manual = (EXAMPLE.parents[1] / "docs" / "commands.md").read_text()
    assert set(flags(main)) - set(re.findall(r"--[a-z-]+", manual)) == set()


def test_help_loads_no_large_library():
    script = (
        "import sys; from reshop_service.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()[-1].split()
    assert "reshop_service.cli.solve" in loaded
    assert {"aiohttp", "faust", "kafka", "numba", "numpy", "openpyxl", "pydantic"}.isdisjoint(loaded)


def test_any_id_can_be_printed_in_any_code_page():
    command = [sys.executable, "-m", "reshop_service", "check", saved(problem(order("旋盤", step("1", M1=5))))]
    command.append(saved(schedule(), "plan.json"))
    result = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (1, "") and "\\u65cb" in result.stdout
