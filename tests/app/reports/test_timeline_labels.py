from dataclasses import replace
from itertools import combinations

from matplotlib.backends.backend_agg import FigureCanvasAgg

import tara
from tara.reports.figures.timeline import timeline_figures
from tara.reports.reading.itinerary import itineraries


def test_on_a_busy_day_labels_are_whole_apart_and_inside_the_picture():
    day = tara.load("paper-54")
    orders = [replace(order, name=f"SO-2026-WM{k:04}") for k, order in enumerate(day.orders)]
    trucks = [replace(day.trucks[0], name="WOLVERHAMPTON MWB 18T REEFER WITH TAIL LIFT", count=6)]
    result = tara.run(replace(day, orders=orders, trucks=trucks), simulate=True, rounds=3)
    (figure,) = timeline_figures(result, itineraries(result))
    FigureCanvasAgg(figure).draw()
    (ax,) = figure.axes
    assert ax.texts and {text.get_text() for text in ax.texts} <= {order.name for order in orders}
    assert len({label.get_text() for label in ax.get_yticklabels()}) == 6
    boxes = [text.get_window_extent() for text in (*ax.texts, *ax.get_yticklabels())]
    assert all(box.x0 >= 0 and box.x1 <= figure.bbox.x1 for box in boxes)
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
