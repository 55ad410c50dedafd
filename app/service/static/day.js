// One day: its figures, what the last event changed, its events, and how it ended.

import { dayPath } from "./api.js";
import { showAttention } from "./attention.js";
import { isLate, stopsOf } from "./board.js";
import { msdChart } from "./chart.js";
import { action, byId, element, present, quiet, show, table, within } from "./dom.js";
import { showMap } from "./map.js";
import { stateTag } from "./sidebar.js";
import { showTimeline } from "./timeline.js";
import { capitalised, clock, counted, duration, number } from "./wording.js";

const MOST_ROWS = 200;
/** @type {(keyof Api.Event)[]} */
const EVENT_KEYS = ["at", "event", "order"];
const DOWNLOADS = { "stop-list": "stops.csv", delivered: "stops.csv", left: "left.csv", report: "report.html", plan: "plan" };

/** @type {(name?: string, refusal?: import("./api.js").Refused) => void} */
export function showNoDay(name, refusal) {
  const section = byId("no-day");
  show(within(section, "h1"), name ?? "No days yet");
  show(within(section, "p"), refusal?.message ?? "Start a day with your own files, or with a bundled one.");
  byId("delete-unreadable").hidden = refusal?.status !== 409;
  byId("delete-unreadable").dataset.name = name ?? "";
  section.hidden = false;
  byId("day").hidden = true;
  document.title = "tara";
}

/** @param {Shown} shown */
export function showDay({ day, board }) {
  const stops = stopsOf(board);
  byId("no-day").hidden = true;
  byId("day").hidden = false;
  showHeading(day);
  showFigures(day, board, stops);
  showAttention(day, board);
  showEnding(day, board, stops);
  showTimeline(day, board);
  showMap(day);
  show(byId("changes"), changes(day, board));
  showSwarm(day);
  show(byId("events"), eventLog(day, board));
}

/** @param {Api.Status} day */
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
  for (const [id, file] of Object.entries(DOWNLOADS)) byId(id, HTMLAnchorElement).href = dayPath(day.name, file);
  byId("event-buttons").hidden = byId("close-day").hidden = day.state === "closed";
}

/** @type {(day: Api.Status, board: Api.Board, stops: TruckStop[]) => void} */
function showFigures(day, board, stops) {
  /** @param {(stop: TruckStop) => boolean} test */
  const count = (test) => number(stops.filter(test).length);
  const failed = board.unserved.filter((entry) => entry.failed).length;
  const figures = {
    "Reported delivered": `${count((stop) => stop.basis === "reported")} of ${number(day.orders)}`,
    ...(day.progress === "planned" && { "Assumed delivered": count((stop) => stop.progress === "done" && stop.basis !== "reported") }),
    Failed: number(failed),
    "Late, or will be": count(isLate),
    Unserved: number(day.unserved - failed),
    "Trucks used": `${number(board.trucks.filter((truck) => truck.trips.length).length)} of ${number(board.trucks.length)}`,
    Distance: `${number(board.distance)} ${board.distance_unit}`,
    "Total cost": number(day.total_cost, 1),
    Plan: `no. ${day.version}, from the ${day.planned_by}`,
  };
  /** @param {string[]} figure */
  const pair = ([label, value]) => element("div", {}, element("dt", {}, label), element("dd", {}, value));
  show(byId("figures"), Object.entries(figures).map(pair));
}

/** @type {(header: string[], rows: Content[][]) => Child[]} */
function firstRows(header, rows) {
  const more = rows.length - MOST_ROWS;
  return [table(header, rows.slice(0, MOST_ROWS)), more > 0 && quiet(`And ${number(more)} more.`)];
}

/** @param {string} text */
const bad = (text) => element("span", { class: "bad" }, text);

/** @type {(day: Api.Status, board: Api.Board) => Content} */
function changes(day, board) {
  if (!day.changes) return quiet("Nothing has happened yet.");
  const { at, events, added, moved, dropped, late, cost_before, cost } = day.changes;
  const lateBy = new Map(Object.entries(late));
  /** @type {(truck: string, time: number) => string} */
  const visit = (truck, time) => `${truck} ${clock(day, time)}`;
  const rows = [
    ...dropped.map(({ order, reason }) => [order, "", bad(`unserved: ${reason}`)]),
    ...[...added, ...moved].map((move) => [
      move.order,
      move.told_truck ? visit(move.told_truck, move.told_completion) : "new",
      [visit(move.truck, move.completion), lateBy.has(move.order) && bad(` ${duration(present(lateBy.get(move.order)))} late`)],
    ]),
  ];
  const [before, after] = [number(cost_before, 1), number(cost, 1)];
  /** @param {Api.LogEntry} entry */
  const isLast = ({ event }) => EVENT_KEYS.every((key) => event[key] === events.at(-1)?.[key]);
  const last = board.log.findLast(isLast);
  const cause = last ? capitalised(last.text) : `${clock(day, at)}: planned anew`;
  return [
    element("p", {}, element("b", {}, cause)),
    quiet(`${counted(moved.length, "order")} moved. The cost ${before === after ? "stays at" : `went from ${before} to`} ${after}.`),
    ...(rows.length ? firstRows(["order", "was", "is"], rows) : []),
  ];
}

/** @type {(day: Api.Status, board: Api.Board, stops: TruckStop[]) => void} */
function showEnding(day, board, stops) {
  byId("ending").hidden = day.state !== "closed";
  if (day.state !== "closed") return;
  const done = stops.filter((stop) => stop.progress === "done").sort((a, b) => a.completion - b.completion);
  const left = [
    ...board.unserved.map(({ order, reason }) => [order, reason]),
    ...stops.filter((stop) => stop.progress !== "done").map(({ order, truck }) => [order, `no report from ${truck}`]),
  ];
  /** @param {TruckStop} stop */
  const row = (stop) => [stop.order, stop.truck, `${clock(day, stop.completion)}, ${stop.basis}`, isLate(stop) ? bad(stop.remark) : ""];
  show(byId("delivered-rows"), done.length ? firstRows(["order", "truck", "done", ""], done.map(row)) : quiet("Nothing."));
  show(byId("left-rows"), left.length ? firstRows(["order", "why"], left) : quiet("Nothing."));
}

/** @param {Api.Status} day */
function showSwarm({ swarm, state }) {
  const rounds = counted(swarm.rounds, "round");
  const ended = swarm.verdict === "converged" ? `Converged in ${rounds}.` : `After ${rounds}: ${swarm.verdict}.`;
  const going = state === "settling" ? `Settling: round ${swarm.rounds}.` : "";
  show(byId("msd"), msdChart(swarm.msd));
  show(byId("verdict"), swarm.verdict ? ended : going);
}

/** @type {(day: Api.Status, board: Api.Board) => Content} */
function eventLog(day, { log }) {
  if (!log.length) return quiet("None yet.");
  /** @param {Api.LogEntry} entry */
  const waits = (entry) => entry.state === "waiting";
  /** @param {Api.LogEntry} entry */
  const mayBeUndone = ({ state, event }) => day.state !== "closed" && event.event !== "undo" && ["applied", "waiting"].includes(state);
  /** @param {Api.LogEntry} entry */
  const row = (entry) => [
    element(entry.state === "undone" ? "s" : "span", {}, capitalised(entry.text)),
    entry.cause ? bad(`refused: ${entry.cause}`) : entry.state,
    mayBeUndone(entry) && action("Undo", { action: "undo", undoes: entry.name, text: entry.text }),
  ];
  return table(["event", "state", ""], [...log.filter((entry) => !waits(entry)).reverse(), ...log.filter(waits)].map(row));
}
