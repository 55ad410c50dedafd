// A row for each truck, with a line for now. It is built once for each plan.

import { dayPath } from "./api.js";
import { byId, element } from "./dom.js";
import { clock } from "./wording.js";

const MOST_TICKS = 12;

let drawn = null; // { name, board, span, rows }

byId("find").addEventListener("input", filter);

export function showTimeline(day, board) {
  const anotherDay = drawn?.name !== day.name;
  if (drawn?.board !== board) draw(day, board);
  const { from, to } = drawn.span;
  const past = byId("timeline").lastChild;
  past.style.setProperty("--now", Math.min(1, Math.max(0, (day.now - from) / (to - from))));
  if (anotherDay) byId("timeline-frame").scrollTo(past.offsetWidth - past.offsetLeft, 0);
}

function spanOf(board) {
  const trips = board.trucks.flatMap((truck) => truck.trips);
  const first = trips.length ? Math.min(...trips.map((trip) => trip.loads)) : 0;
  const last = trips.length ? Math.max(first + 1, ...trips.map((trip) => trip.ends)) : 24;
  let tick = 1;
  while ((last - first) / tick > MOST_TICKS) tick *= 2;
  return { from: Math.floor(first / tick) * tick, to: Math.ceil(last / tick) * tick, tick };
}

function draw(day, board) {
  const span = spanOf(board);
  const percent = (time) => Math.min(100, Math.max(0, (100 * (time - span.from)) / (span.to - span.from)));
  const bar = (kind, start, end, attributes, ...children) => {
    const style = `left:${percent(start)}%;width:${percent(end) - percent(start)}%`;
    return element("div", { class: kind, style, ...attributes }, ...children);
  };
  const moves = [...(day.changes?.added ?? []), ...(day.changes?.moved ?? [])];
  const changed = new Set(moves.map((move) => move.order));

  const stopBar = (stop) => {
    const kind = `stop ${stop.state.replace(" ", "-")}${changed.has(stop.order) ? " changed" : ""}`;
    const times = `${clock(day, stop.start)} to ${clock(day, stop.completion)}, window ${stop.window}`;
    const title = [`${stop.order} at ${stop.location}`, times, stop.remark].filter(Boolean).join("\n");
    const attributes = { title, "data-order": stop.order, "data-location": stop.location };
    return bar(kind, stop.start, stop.completion, attributes, element("span", {}, stop.order));
  };
  const truckRow = ({ truck, trips }) => {
    const pauses = board.pauses.filter((pause) => pause.truck === truck);
    const lane = [
      ...pauses.map(({ start, end }) => bar("pause", start, end ?? span.to)),
      ...trips.flatMap((trip) => [bar("trip", trip.loads, trip.ends), bar("load", trip.loads, trip.leaves), ...trip.stops.map(stopBar)]),
    ];
    const href = dayPath(day.name, "trucks", truck);
    const label = element("a", { href, target: "_blank", title: `The sheet of ${truck}` }, truck);
    return element("div", { class: "row", "data-used": lane.length > 0 }, label, element("div", { class: "lane" }, lane));
  };

  const ticks = [];
  for (let time = span.from; time <= span.to; time += span.tick) {
    ticks.push(element("span", { style: `left:${percent(time)}%` }, clock(day, time)));
  }
  const axis = element("div", { class: "row axis" }, element("span"), element("div", { class: "lane" }, ticks));
  const rows = board.trucks.map(truckRow);
  const timeline = byId("timeline");
  timeline.style.setProperty("--tick", `${percent(span.from + span.tick)}%`);
  timeline.replaceChildren(axis, ...rows, element("div", { class: "past" }));
  drawn = { name: day.name, board, span, rows };
  filter();
}

// With nothing to find, trucks that stay at the depot are left out.
function filter() {
  const wanted = byId("find").value.trim().toLowerCase();
  const matches = (text) => wanted !== "" && text.toLowerCase().includes(wanted);
  for (const row of drawn?.rows ?? []) {
    const found = [...row.querySelectorAll(".stop")].filter((stop) =>
      stop.classList.toggle("found", matches(stop.dataset.order) || matches(stop.dataset.location)),
    );
    row.hidden = wanted ? !(found.length || matches(row.firstChild.textContent)) : !row.dataset.used;
  }
}
