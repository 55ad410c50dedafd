"""What is shown agrees with the plan, whichever rules hold."""

import pytest
from support import random_scenario, stops_of, with_rules

import tara
from tara.cli.show import show_result
from tara.files.stop_file import read_stop_list
from tara.reports.attention import orders_to_look_at
from tara.reports.itinerary import itineraries
from tara.reports.page import sheet_page
from tara.reports.punctuality import punctuality
from tara.reports.stop_list import stop_list
from tara.reports.summary import cost_parts, hour_parts


@pytest.mark.parametrize("seed", range(40))
def test_figures_times_and_rows_agree_with_the_plan(seed, tmp_path, capsys):
    scenario = with_rules(random_scenario(seed), seed)
    result = tara.run(scenario, simulate=True, rounds=3)
    plan, days = result.plan, itineraries(result)

    assert sum(day.distance for day in days) == pytest.approx(plan.distance)
    costs = cost_parts(result, days)
    assert sum(costs.values()) == pytest.approx(plan.total_cost)
    by_the_mile = sum(day.distance * day.kind.distance_cost for day in days)
    assert costs["driving"] == pytest.approx(by_the_mile, abs=1e-6)
    assert hour_parts(days)["waiting"] > -1e-6
    assert all(v.arrives + v.setup <= v.start + 1e-6 for day in days for v in day.visits)

    concerns = orders_to_look_at(result, days)
    assert punctuality(scenario, plan).on_time + len(concerns) == len(scenario.orders)
    assert all(concern.reason for concern in concerns)

    (tmp_path / "stops.csv").write_bytes(stop_list(result))
    trucks, unserved = read_stop_list(tmp_path / "stops.csv", scenario)
    read = [stop.order for day in trucks for trip in day.trips for stop in trip.stops]
    assert (read, len(unserved)) == (list(stops_of(plan)), len(plan.unserved))

    show_result(result)
    assert set(capsys.readouterr().out.split()) >= scenario.by_name.keys()
    for day in days:
        assert sheet_page(result, day.truck).count('class="trip"') == len(day.tours)
