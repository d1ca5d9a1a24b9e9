import pytest

import drt
from drt.inputs.scenario import read_scenario


def scenario(folder, text, **flags):
    (folder / "day.toml").write_text(text)
    return read_scenario(folder / "day.toml", flags)


def test_paths_are_relative_to_the_file_but_names_are_not_paths(tmp_path):
    read = scenario(tmp_path, 'roads = "Porto, Portugal"\nfleet = "a/b.csv"\ntraffic = "none"')
    assert (read.roads, read.fleet, read.traffic) == (
        "Porto, Portugal",
        str(tmp_path / "a/b.csv"),
        "none",
    )


def test_flags_override_the_file(tmp_path):
    read = scenario(
        tmp_path, "seed = 1\nthreads = 4\ntime_limit = 5", seed=2, threads=None, iterations=9
    )
    assert (read.seed, read.threads, read.time_limit, read.iterations) == (2, 4, None, 9)


def test_rules_and_costs_are_read(tmp_path):
    read = scenario(tmp_path, "[rules]\nsharing = false\n[costs]\nwait_cost_per_hour = 9")
    costs = read.costs.under("cost")
    assert (read.rules.sharing, costs.wait_cost_per_hour, costs.ride_cost_per_hour) == (False, 9, 0)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("timelimit = 5", "timelimit is not a setting. Did you mean time_limit"),
        ("[rules]\nshareing = true", "shareing is not a setting. Did you mean sharing"),
        ("[rules]\nride_factor = 0.5", "ride_factor is 0.5"),
        ('objective = "cheap"', "objective is 'cheap'"),
        ("seed = ", "line 1|end of document"),
    ],
)
def test_a_faulty_setting_is_refused_by_file_and_key(tmp_path, text, message):
    with pytest.raises(drt.InputError, match=f"day.toml: .*({message})"):
        scenario(tmp_path, text)
