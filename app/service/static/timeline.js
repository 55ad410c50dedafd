// A row for each truck, with a line for now. It is built once for each board.

import { dayPath } from "./api.js";
import { byId, checked, element, present, within } from "./dom.js";
import { clock } from "./wording.js";

/** @typedef {{ from: number, to: number, tick: number }} Span */

const MOST_TICKS = 12;
const SHORT_NAME = 6; // letters

/** @type {{ name: string, board: Api.Board, span: Span, rows: HTMLElement[] } | null} */
let drawn = null;

byId("find").addEventListener("input", filter);

/** @type {(day: Api.Status, board: Api.Board) => void} */
export function showTimeline(day, board) {
  const anotherDay = drawn?.name !== day.name;
  if (drawn?.board !== board) {
    drawn = { name: day.name, board, ...drawTimeline(byId("timeline"), day, board) };
    byId("timeline").append(element("div", { class: "past" }));
    filter();
  }
  const { from, to } = drawn.span;
  const past = checked(byId("timeline").lastChild);
  past.style.setProperty("--now", String(Math.min(1, Math.max(0, (day.now - from) / (to - from)))));
  if (anotherDay) byId("timeline-frame").scrollTo(past.offsetWidth - past.offsetLeft, 0);
}

/** @type {(board: Api.Board) => Span} */
function spanOf(board) {
  const trips = board.trucks.flatMap((truck) => truck.trips);
  const first = trips.length ? Math.min(...trips.map((trip) => trip.loads)) : 0;
  const last = trips.length ? Math.max(first + 1, ...trips.map((trip) => trip.ends)) : 24;
  let tick = 1;
  while ((last - first) / tick > MOST_TICKS) tick *= 2;
  return { from: Math.floor(first / tick) * tick, to: Math.ceil(last / tick) * tick, tick };
}

// Long names that all begin alike, such as SO-2026-1042, go by the ends in which they differ.
/** @type {(names: string[]) => (name: string) => string} */
function labelsFor(names) {
  const sorted = names.toSorted();
  const [first, last] = [[...(sorted[0] ?? "")], [...(sorted.at(-1) ?? "")]];
  const shared = first.findIndex((letter, k) => letter !== last[k]);
  return (name) => (shared > 1 && name.length > SHORT_NAME ? `…${[...name].slice(shared).join("")}` : name);
}

/** @type {(names: string[], inside: Element) => number} */
function widthOfLongest(names, inside) {
  const pen = present(document.createElement("canvas").getContext("2d"));
  const { fontSize, fontFamily } = getComputedStyle(inside);
  pen.font = `${fontSize} ${fontFamily}`;
  return Math.max(0, ...names.map((name) => pen.measureText(name).width));
}

/** @type {(day: Api.Clock, stop: Api.Stop) => string} */
export function stopText(day, { start, completion, basis, remark }) {
  const times = basis === "reported" ? `done at ${clock(day, completion)}` : `${clock(day, start)} to ${clock(day, completion)}`;
  return [times, basis, remark].filter(Boolean).join(", ");
}

/** @type {(timeline: HTMLElement, day: Api.Outline, board: Api.Board) => { span: Span, rows: HTMLElement[] }} */
export function drawTimeline(timeline, day, board) {
  const span = spanOf(board);
  /** @param {number} time */
  const percent = (time) => Math.min(100, Math.max(0, (100 * (time - span.from)) / (span.to - span.from)));
  /** @type {(kind: string, start: number, end: number, attributes?: Attributes, ...children: Content[]) => HTMLElement} */
  const bar = (kind, start, end, attributes, ...children) => {
    const style = `left:${percent(start)}%;width:${percent(end) - percent(start)}%`;
    return element("div", { class: kind, style, ...attributes }, ...children);
  };
  const moves = [...(day.changes?.added ?? []), ...(day.changes?.moved ?? [])];
  const changed = new Set(moves.map((move) => move.order));
  const labelOf = labelsFor(board.trucks.flatMap(({ trips }) => trips.flatMap(({ stops }) => stops.map((stop) => stop.order))));

  /** @param {Api.Stop} stop */
  const stopBar = (stop) => {
    const kind = `stop ${stop.basis} ${stop.state.replace(" ", "-")}${changed.has(stop.order) ? " changed" : ""}`;
    const title = `${stop.order} at ${stop.location}\n${stopText(day, stop)}\nWindow ${stop.window}`;
    const attributes = { title, "data-action": "stop", "data-order": stop.order, "data-location": stop.location };
    return bar(kind, stop.start, stop.completion, attributes, element("span", {}, labelOf(stop.order)));
  };
  /** @param {Api.Truck} truck */
  const truckRow = ({ truck, trips, breaks, failures }) => {
    const pauses = board.pauses.filter((pause) => pause.truck === truck);
    const lane = [
      ...pauses.map(({ start, end }) => bar("pause", start, end ?? span.to)),
      ...trips.flatMap((trip) => [bar("trip", trip.loads, trip.ends), bar("load", trip.loads, trip.leaves), ...trip.stops.map(stopBar)]),
      ...breaks.map(({ start, end }) => bar("break", start, end, { title: `Break, ${clock(day, start)} to ${clock(day, end)}` })),
      ...failures.map(({ order, end }) => bar("failure", end, end, { title: `${order} failed at ${clock(day, end)}` }, "✕")),
    ];
    const href = day.name && dayPath(day.name, "trucks", truck);
    const label = element("a", { href, target: "_blank", title: `The sheet of ${truck}` }, element("bdi", {}, truck));
    return element("div", { class: "row", "data-used": lane.length > 0, hidden: !lane.length }, label, element("div", { class: "lane" }, lane));
  };

  const ticks = [];
  for (let time = span.from; time <= span.to; time += span.tick) {
    ticks.push(element("span", { style: `left:${percent(time)}%` }, clock(day, time)));
  }
  const axis = element("div", { class: "row axis" }, element("span"), element("div", { class: "lane" }, ticks));
  const rows = board.trucks.map(truckRow);
  timeline.style.setProperty("--tick", `${percent(span.from + span.tick)}%`);
  timeline.style.setProperty("--longest-name", `${widthOfLongest(board.trucks.map(({ truck }) => truck), timeline)}px`);
  timeline.replaceChildren(axis, ...rows);
  return { span, rows };
}

// With nothing to find, trucks that stay at the depot are left out.
function filter() {
  const wanted = byId("find", HTMLInputElement).value.trim().toLowerCase();
  /** @param {string | null | undefined} text */
  const matches = (text) => wanted !== "" && present(text).toLowerCase().includes(wanted);
  for (const row of drawn?.rows ?? []) {
    const found = [...row.querySelectorAll(".stop")].filter((stop) =>
      stop.classList.toggle("found", matches(stop.getAttribute("data-order")) || matches(stop.getAttribute("data-location"))),
    );
    row.hidden = wanted ? !(found.length || matches(within(row, "a").textContent)) : !row.dataset.used;
  }
}
