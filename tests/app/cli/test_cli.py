import json
import signal
from pathlib import Path

import psutil
import pytest
from support import is_gone, lines_in, wait_until

import tara
from tara.cli.main import COMMANDS
from tara.files.scenarios.sources import bundled_scenarios


def test_a_plain_run_shows_ending_measures_trips_and_the_hint(cli):
    status, out, err = cli("run")
    assert status == 0
    for words in ("Converged in 8 rounds", "Total cost", "T-1", "O024", "10:30 to 12:30"):
        assert words in out
    assert err.count("--improve") == 1


@pytest.mark.parametrize("name", bundled_scenarios())
def test_each_bundled_plan_passes_check_with_the_same_measures(cli, name):
    plan = json.loads(cli("run", name, "--json", "--rounds", 20)[1])
    Path("plan.json").write_text(json.dumps(plan))
    status, out, _ = cli("check", name, "plan.json", "--json")
    assert (status, plan["format"]) == (0, 1)
    for key in (
        "msd",
        "earliness",
        "tardiness",
        "distance",
        "trucking_cost",
        "window_cost",
        "total_cost",
    ):
        assert json.loads(out)[key] == pytest.approx(plan[key], abs=1e-9)


def test_check_exits_with_1_for_a_broken_rule_and_2_for_a_broken_file(cli):
    plan = json.loads(cli("run", "--json")[1])
    plan["trucks"].pop()
    Path("plan.json").write_text(json.dumps(plan))
    status, out, _ = cli("check", "paper-24", "plan.json")
    assert (status, "is missing" in out) == (1, True)
    plan["trucks"][1]["trips"][0]["stops"][0]["start"] = "noon"
    Path("plan.json").write_text(json.dumps(plan))
    status, _, err = cli("check", "paper-24", "plan.json")
    assert (status, "trucks[1].trips[0].stops[0].start" in err) == (2, True)


def test_one_bad_scenario_does_not_lose_the_others(cli):
    status, out, err = cli(
        "run", "paper-24", "nowhere.toml", "paper-24", "--out", "o", "--trace", "t.jsonl"
    )
    assert (status, out.count("converged"), out.count("failed")) == (2, 2, 1)
    assert "nowhere.toml: no such file" in err
    assert len(list(Path().glob("o/*/plan.json"))) == len(list(Path().glob("t-*.jsonl"))) == 2


def test_compare_lists_both_gains_and_four_rules(cli):
    methods = json.loads(cli("compare", "paper-24", "--json")[1])["methods"]
    assert list(methods) == ["dynamic", "static", "EDD", "EDD-JIT", "SPT", "LPT"]
    assert methods["dynamic"]["msd"] < methods["EDD"]["msd"] < methods["SPT"]["msd"]
    assert "TARA, static gain" in cli("compare")[1]


def test_init_makes_a_scenario_that_runs_and_never_overwrites(cli):
    assert cli("init", "day")[0] == cli("run", "day")[0] == 0
    Path("day/orders.csv").write_text("mine")
    assert cli("init", "day")[0] == 2
    assert Path("day/orders.csv").read_text() == "mine"


def test_flags_win_over_the_file(cli):
    cli("init", "day")
    with Path("day/scenario.toml").open("a") as file:
        file.write(
            "stop_early = false\n[network]\ndelay = 1\n[network.to_coordinator]\nloss = 0.5\n"
        )
    cli("run", "day", "--rounds", 7, "--delay", 0, "--set", "to_coordinator.jitter=2", "--out", "o")
    settings = json.loads(Path("o/run.json").read_text())["settings"]
    assert (settings["rounds"], settings["stop_early"], settings["to_agents"]["delay"]) == (
        7,
        False,
        0,
    )
    assert (settings["to_coordinator"]["loss"], settings["to_coordinator"]["jitter"]) == (0.5, 2)


def test_generate_writes_the_day_that_a_study_would_use(cli):
    cli("generate", "day", "--orders", 30, "--seed", 4)
    from tara.studies.synthetic import synthetic_day

    assert tara.run("day").plan.trucks == tara.run(synthetic_day(30, 4)).plan.trucks


@pytest.mark.parametrize(
    "words",
    [
        "run --gain 0",
        "run --loss 2",
        "run --law pid",
        "run --rounds 0",
        "run --trucks 0",
        "run --improve nan",
        "run --set nonsense",
        "run --date tomorrow",
        "run --rounding dimacs",
        "run --law missing.py:law",
        "run --out /dev/null/x",
        "run --trace /dev/null/x",
        "plan",
        "agents --connect nowhere",
        "coordinator --hosts 0",
        "study nothing",
        "fleet paper-24 --from 0",
    ],
)
def test_bad_usage_exits_with_2(cli, words):
    status, out, err = cli(*words.split())
    assert (status, out, bool(err)) == (2, "", True)


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(cli, command):
    status, out, _ = cli(command, "--help")
    assert (status, f"examples:\n  tara {command}" in out) == (0, True)


def test_version(cli):
    assert cli("--version")[:2] == (0, f"tara {tara.__version__}\n")


def test_ctrl_c_gives_the_best_plan_and_leaves_nothing_running(spawn):
    run = spawn("run", "paper-43", "--rounds", 10**7, "--processes", 2, "--trace", "t", "--json")
    wait_until(lambda: lines_in("t") > 5)
    children = psutil.Process(run.pid).children()
    run.send_signal(signal.SIGINT)
    plan = json.loads(run.communicate(timeout=30)[0])
    assert (run.returncode, plan["verdict"], plan["msd"] < 0.001) == (0, "interrupted", True)
    assert len(children) == 2
    assert all(map(is_gone, children))


def test_ctrl_c_in_the_search_keeps_what_it_found(spawn):
    tara.run("paper-24", iterations=1)  # fills the cache
    run = spawn("run", "paper-54", "--improve", 3600, "--workers", 3, "--trace", "t", "--json")
    wait_until(lambda: lines_in("t") == 8)
    wait_until(lambda: psutil.Process(run.pid).cpu_times().user > 4)
    run.send_signal(signal.SIGINT)
    plan = json.loads(run.communicate(timeout=30)[0])
    assert plan["total_cost"] < plan["swarm"]["total_cost"]


def test_fleet_names_the_fewest_trucks(cli):
    status, out, _ = cli("fleet", "paper-24", "--from", 2, "--to", 8, "--out", "f")
    punctual = [n for n in range(2, 9) if tara.run("paper-24", trucks=n).plan.msd < 1e-5]
    assert status == 0
    assert f"Fewest with every order on time: {punctual[0]} trucks" in out
    assert lines_in("f/results.csv") == 8


def test_a_law_file_that_exits_when_read_is_an_error_and_no_silent_success(cli):
    Path("mine.py").write_text("import sys\ndef law(feedback): return 0\nsys.exit(0)")
    status, _, err = cli("run", "--law", "mine.py:law")
    assert status == 2
    assert "mine.py exits when it is read" in err
