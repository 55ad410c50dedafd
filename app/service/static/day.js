// One day: its figures, what the last event changed, the orders at risk and the events.

import { dayPath } from "./api.js";
import { msdChart } from "./chart.js";
import { byId, element, quiet, show, table } from "./dom.js";
import { stateTag } from "./sidebar.js";
import { showTimeline } from "./timeline.js";
import { clock, counted, duration, eventText, number } from "./wording.js";

const MOST_ROWS = 200;

export const stopsOf = (board) =>
  board.trucks.flatMap(({ truck, trips }) => trips.flatMap((trip) => trip.stops.map((stop) => ({ truck, ...stop }))));

export function showNoDay(name, refusal) {
  const section = byId("no-day");
  show(section.querySelector("h1"), name ?? "No days yet");
  show(section.querySelector("p"), refusal?.message ?? "Start a day with your own files, or with a bundled one.");
  byId("delete-unreadable").hidden = refusal?.status !== 409;
  byId("delete-unreadable").value = name;
  section.hidden = false;
  byId("day").hidden = true;
  document.title = "tara";
}

export function showDay({ day, board, events }) {
  const stops = stopsOf(board);
  byId("no-day").hidden = true;
  byId("day").hidden = false;
  showHeading(day);
  showFigures(day, board, stops);
  showTimeline(day, board);
  show(byId("changes"), changes(day));
  showRisks(day, board, stops);
  showSwarm(day);
  show(byId("events"), eventLog(day, events));
}

function showHeading(day) {
  if (byId("name").textContent !== day.name) byId("receipt").textContent = "";
  document.title = `${day.name} · tara`;
  show(byId("name"), day.name);
  show(byId("state"), stateTag(day.state));
  show(byId("now"), clock(day, day.now));
  const pace = day.speed ? `${number(day.speed)} times as fast` : "moved by events";
  show(byId("clock"), day.timezone ? `${day.date}, ${day.timezone}` : pace);
  const warnings = [day.error, ...day.warnings].filter(Boolean);
  show(byId("warnings"), warnings.map((text) => element("p", { class: "warning" }, text)));
  byId("stop-list").href = dayPath(day.name, "stops.csv");
  byId("report").href = dayPath(day.name, "report.html");
  byId("plan").href = dayPath(day.name, "plan");
  byId("event-buttons").hidden = byId("close-day").hidden = day.state === "closed";
}

function showFigures(day, board, stops) {
  const count = (test) => number(stops.filter(test).length);
  const figures = {
    Delivered: `${count((stop) => stop.completion <= day.now)} of ${number(day.orders)}`,
    Late: count((stop) => ["late", "deferred"].includes(stop.state)),
    Unserved: number(day.unserved),
    "Trucks used": `${number(board.trucks.filter((truck) => truck.trips.length).length)} of ${number(board.trucks.length)}`,
    Distance: `${number(board.distance)} ${board.distance_unit}`,
    "Total cost": number(day.total_cost, 1),
    Plan: `no. ${day.version}, from the ${day.planned_by}`,
  };
  const pair = ([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value));
  show(byId("figures"), Object.entries(figures).map(pair));
}

function firstRows(header, rows) {
  const more = rows.length - MOST_ROWS;
  return [table(header, rows.slice(0, MOST_ROWS)), more > 0 && quiet(`And ${number(more)} more.`)];
}

const bad = (text) => element("span", { class: "bad" }, text);

function changes(day) {
  if (!day.changes) return quiet("Nothing has happened yet.");
  const { at, events, added, moved, dropped, late, cost_before, cost } = day.changes;
  const lateBy = new Map(Object.entries(late));
  const visit = (truck, time) => `${truck} ${clock(day, time)}`;
  const rows = [
    ...dropped.map(({ order, reason }) => [order, "", bad(`unserved: ${reason}`)]),
    ...[...added, ...moved].map((move) => [
      move.order,
      move.told_truck ? visit(move.told_truck, move.told_completion) : "new",
      [visit(move.truck, move.completion), lateBy.has(move.order) && bad(` ${duration(lateBy.get(move.order))} late`)],
    ]),
  ];
  const [before, after] = [number(cost_before, 1), number(cost, 1)];
  const others = events.length > 1 ? `, and ${counted(events.length - 1, "more event")}` : "";
  return [
    element("p", {}, element("b", {}, `${clock(day, at)} ${eventText(events.at(-1))}`), others),
    quiet(`${counted(moved.length, "order")} moved. The cost ${before === after ? "stays at" : `went from ${before} to`} ${after}.`),
    ...(rows.length ? firstRows(["order", "was", "is"], rows) : []),
  ];
}

function showRisks(day, board, stops) {
  const why = (stop) =>
    stop.state === "tight" ? `${stop.slack < 1 / 60 ? "no time" : duration(stop.slack)} to spare` : bad(stop.remark);
  const rows = [
    ...board.unserved.map(({ order, reason }) => [order, "", bad(`unserved: ${reason}`)]),
    ...stops
      .filter((stop) => stop.completion > day.now && ["late", "deferred", "tight"].includes(stop.state))
      .sort((a, b) => a.slack - b.slack)
      .map((stop) => [stop.order, `${stop.truck} ${clock(day, stop.completion)}`, why(stop)]),
  ];
  show(byId("risk-count"), rows.length ? number(rows.length) : "");
  show(byId("risk"), rows.length ? firstRows(["order", "planned", "risk"], rows) : quiet("None."));
}

function showSwarm({ swarm, state }) {
  const rounds = counted(swarm.rounds, "round");
  const ended = swarm.verdict === "converged" ? `Converged in ${rounds}.` : `After ${rounds}: ${swarm.verdict}.`;
  const going = state === "settling" ? `Settling: round ${swarm.rounds}.` : "";
  show(byId("msd"), msdChart(swarm.msd));
  show(byId("verdict"), swarm.verdict ? ended : going);
}

function eventLog(day, events) {
  if (!events.length) return quiet("None yet.");
  const inTime = events.toSorted((a, b) => a.event.at - b.event.at || a.number - b.number);
  const waits = (entry) => entry.state === "waiting";
  const rows = [...inTime.filter((entry) => !waits(entry)).reverse(), ...inTime.filter(waits)].map((entry) => [
    clock(day, entry.event.at),
    eventText(entry.event),
    entry.cause ? bad(`refused: ${entry.cause}`) : entry.state,
  ]);
  return firstRows(["time", "event", "state"], rows);
}
