// The trucks' routes, drawn from the server's own lines with no tiles, so that it works offline.
// `showMap` fills the element #map, and asks the server again whenever the plan has changed.

import { dayPath, request } from "./api.js";
import { byId, element, present, svgElement } from "./dom.js";
import { clock } from "./wording.js";

/** @typedef {(point: Api.Point) => Api.Point} Projection */
/** @typedef {{ x: number, y: number, width: number, height: number }} Box */
/** @typedef {{ x: number, y: number, zoom: number, moved?: boolean }} View */

const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#222222"];
const SIZE = 1000; // of the drawing's longer side, in its own units
const MOST_ZOOM = 256;
const RETRY_MS = 5000;

const picture = svgElement("svg", { role: "img", "aria-label": "The trucks' routes" });
const picker = element("select", { "aria-label": "The truck to show on the map" });
const caption = element("p", { class: "quiet" });

/** @type {Api.Status} */
let latest; // the day's status
/** @type {string | null} */
let asked = null; // which plan was last asked for
let loading = false;
/** @type {{ day: string, timed: [Element, number][], project?: Projection, whole?: Box } | null} */
let drawn = null;
/** @type {View} */
let view; // the middle of what is shown

/** @param {Api.Status} day */
export function showMap(day) {
  latest = day;
  if (drawn?.day !== dayKey(day)) byId("map").hidden = true;
  if (!loading && asked !== planKey(day)) load(day);
  for (const [node, time] of drawn?.timed ?? []) node.classList.toggle("driven", time <= day.now);
}

/** @param {Api.Status} day */
const dayKey = (day) => `${day.name} ${day.created}`;
/** @param {Api.Status} day */
const planKey = (day) => `${dayKey(day)} ${day.version}`;

// It has no time limit, as the server may be asking its router. The rest of the page goes on.
/** @param {Api.Status} day */
async function load(day) {
  [loading, asked] = [true, planKey(day)];
  try {
    /** @type {Api.RouteMap} */
    const map = await request("GET", dayPath(day.name, "map"));
    if (dayKey(day) === dayKey(latest)) draw(day, map);
    else asked = null;
  } catch (error) {
    console.warn(error);
    caption.textContent = "This map is of an earlier plan. Trying again.";
    await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    asked = null;
  }
  loading = false;
}

/** @type {(day: Api.Status, map: Api.RouteMap) => void} */
function draw(day, map) {
  byId("map").hidden = !map.depots.length;
  if (!map.depots.length) return void (drawn = { day: dayKey(day), timed: [] });
  // One day keeps its projection, so that a new plan leaves the view where it is.
  const sameDay = drawn?.day === dayKey(day);
  const project = sameDay ? present(drawn?.project) : projection(map);
  /** @type {[Element, number][]} */
  const timed = [];
  /** @type {(points: Api.Point[], attributes: Attributes, title: string) => SVGElement} */
  const path = (points, attributes, title) => {
    const d = `M${points.map((point) => project(point).map((value) => value.toFixed(2))).join("L")}`;
    return svgElement("path", { d, ...attributes }, svgElement("title", {}, title));
  };
  // A line of no length keeps its size at any zoom, as its cap is all there is.
  /** @type {(at: Api.Point, kind: string, title: string) => SVGElement} */
  const dot = (at, kind, title) => path([at, at], { class: kind }, title);
  /** @type {(time: number, node: SVGElement) => SVGElement} */
  const until = (time, node) => (timed.push([node, time]), node);
  /** @type {(route: Api.Route, number: number) => SVGElement} */
  const route = ({ truck, legs, stops }, number) =>
    svgElement(
      "g",
      { stroke: COLOURS[number % COLOURS.length], "data-truck": truck },
      legs.map((leg) => until(leg.arrives, path(leg.line, { class: "leg" }, truck))),
      stops.map((stop) => {
        const title = [`${stop.order} at ${stop.location}`, `${truck} ${clock(day, stop.completion)}`, stop.remark];
        return until(stop.completion, dot(stop.at, "call", title.filter(Boolean).join("\n")));
      }),
    );
  picture.replaceChildren(
    ...map.trucks.map(route),
    ...map.unserved.flatMap(({ order, at }) => ["left-out", "hollow"].map((kind) => dot(at, kind, `${order}: unserved`))),
    ...map.depots.map(({ location, at }) => dot(at, "base", location)),
  );
  caption.textContent = `A square is a depot, a ring an unserved order, and what is faint is past. ${map.caption}`;
  const trucks = map.trucks.map(({ truck }) => truck);
  const picked = sameDay && trucks.includes(picker.value) ? picker.value : "";
  picker.replaceChildren(new Option("All trucks", ""), ...trucks.map((truck) => new Option(truck, truck)));
  picker.value = picked;
  drawn = { day: dayKey(day), project, whole: boxOf(pointsOf(map).map(project)), timed };
  pickTruck();
  look(sameDay && view.moved ? view : null);
  showMap(latest);
}

// An order off the map would shrink the routes to a speck, so the unserved do not count.
/** @param {Api.RouteMap} map */
const pointsOf = (map) => [
  ...map.depots.map((depot) => depot.at),
  ...map.trucks.flatMap((truck) => truck.legs.flatMap((leg) => leg.line)),
];

/** @type {(points: Api.Point[]) => Box} */
function boxOf(points) {
  const [[left, right], [top, bottom]] = [0, 1].map((axis) =>
    points.reduce(([low, high], point) => [Math.min(low, point[axis]), Math.max(high, point[axis])], [Infinity, -Infinity]),
  );
  return { x: (left + right) / 2, y: (top + bottom) / 2, width: right - left, height: bottom - top };
}

/** @type {(map: Api.RouteMap) => Projection} */
function projection(map) {
  const box = boxOf(pointsOf(map));
  const across = map.in_degrees ? Math.cos((box.y * Math.PI) / 180) : 1;
  const scale = SIZE / (Math.max(box.width * across, box.height) || 1);
  return ([x, y]) => [(x - box.x) * across * scale, (box.y - y) * scale];
}

// With no view, it shows the whole.
/** @param {View | null} next */
function look(next) {
  const whole = present(drawn?.whole);
  view = next ? { ...next, moved: true } : { x: whole.x, y: whole.y, zoom: 1 };
  const [width, height] = [whole.width, whole.height].map((side) => (1.1 * side + 10) / view.zoom);
  picture.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
}

/** @param {number} factor */
const zoomBy = (factor) => look({ ...view, zoom: Math.min(MOST_ZOOM, Math.max(0.25, view.zoom * factor)) });

function pickTruck() {
  for (const route of picture.querySelectorAll("g")) {
    route.classList.toggle("other", picker.value !== "" && route.dataset.truck !== picker.value);
  }
}

/** @type {(text: string, label: string, onClick: () => void) => HTMLElement} */
function button(text, label, onClick) {
  const node = element("button", { type: "button", "aria-label": label }, text);
  node.addEventListener("click", onClick);
  return node;
}

/** @type {PointerEvent | null} */
let grip = null; // where the pointer was, while it drags
picture.addEventListener("pointerdown", (event) => {
  grip = event;
  picture.setPointerCapture(event.pointerId);
});
picture.addEventListener("pointermove", (event) => {
  if (!grip) return;
  const pixels = present(picture.getScreenCTM()).a;
  look({ ...view, x: view.x - (event.x - grip.x) / pixels, y: view.y - (event.y - grip.y) / pixels });
  grip = event;
});
picture.addEventListener("lostpointercapture", () => (grip = null));
picker.addEventListener("change", pickTruck);

const controls = [
  picker,
  button("+", "Zoom in", () => zoomBy(2)),
  button("−", "Zoom out", () => zoomBy(1 / 2)),
  button("Fit", "Fit the whole day", () => look(null)),
];
document.head.append(element("link", { rel: "stylesheet", href: "static/map.css" }));
byId("map").append(element("header", {}, element("h2", {}, "Map"), element("div", {}, controls)), picture, caption);
