"""Prometheus metrics. Labels hold only route patterns and days' names, which are plain."""

from collections import Counter as Tally
from collections.abc import Iterator
from time import perf_counter
from typing import get_args

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tara.service.days.registry import Days
from tara.service.http import views
from tara.service.schemas import DayState, Receipts

_BY_DAY = {
    "orders": "Orders of the day, without cancelled ones.",
    "unserved": "Orders that the plan does not serve.",
    "events": "Events applied.",
    "waiting": "Events whose time has not come.",
    "total_cost": "Cost of the present plan.",
    "version": "Plans published.",
}
_METHODS = "GET", "HEAD", "PUT", "POST", "DELETE"


class Metrics:
    def __init__(self, days: Days) -> None:
        self.registry = registry = CollectorRegistry()
        registry.register(_State(days))
        ProcessCollector(namespace="tara", registry=registry)
        self.requests = Counter(
            "tara_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self.request_seconds = Histogram(
            "tara_request_seconds", "Time to answer.", ["method", "route"], registry=registry
        )
        self.events = Counter(
            "tara_events", "Events acknowledged, by what was done.", ["outcome"], registry=registry
        )
        self.event_to_plan = Histogram(
            "tara_event_to_plan_seconds",
            "From a request with events to a stored plan that holds them.",
            registry=registry,
        )

    def count_events(self, receipts: Receipts, seconds: float) -> None:
        outcomes = ["repeat" if receipt.repeat else receipt.state for receipt in receipts.events]
        for outcome in outcomes:
            self.events.labels(outcome).inc()
        if "applied" in outcomes:
            self.event_to_plan.observe(seconds)


class Counting:
    """ASGI middleware that counts and times requests, refused ones too."""

    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began, status = perf_counter(), 500

        async def send_and_note(message: Message) -> None:
            nonlocal status
            status = message.get("status", status)
            await send(message)

        try:
            await self._app(scope, receive, send_and_note)
        finally:
            method = scope["method"] if scope["method"] in _METHODS else "other"
            route = getattr(scope.get("route"), "path", "other")
            self._metrics.requests.labels(method, route, status).inc()
            self._metrics.request_seconds.labels(method, route).observe(perf_counter() - began)


class _State(Collector):
    """Read at each scrape, so a deleted day leaves no series behind."""

    def __init__(self, days: Days) -> None:
        self._days = days

    def collect(self) -> Iterator[Metric]:
        summaries, swarms = views.summaries(self._days), self._days.swarms
        states = Tally(summary.state for summary in summaries)
        days = GaugeMetricFamily("tara_days", "Days, by state.", labels=["state"])
        for state in get_args(DayState):
            days.add_metric([state], states[state])
        yield days
        for field, meaning in _BY_DAY.items():
            gauge = GaugeMetricFamily(f"tara_day_{field}", meaning, labels=["day"])
            for summary in summaries:
                gauge.add_metric([summary.name], getattr(summary, field))
            yield gauge
        joined = sum(not host.own for host in swarms.hosts())
        yield GaugeMetricFamily("tara_hosts", "Hosts that have joined.", joined)
        yield CounterMetricFamily(
            "tara_hosts_lost", "Hosts that fell silent.", swarms.pool.hosts_lost
        )
        yield CounterMetricFamily("tara_rounds", "Rounds played by all swarms.", swarms.rounds)
