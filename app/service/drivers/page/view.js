// Draws the page. A button only says what it means, in `data-` attributes, and main.js acts.

import { byId, element, present, show } from "./dom.js";
import { changesBetween, isReported, stopsOf, withReports } from "./sheet.js";

const OUTCOMES = { done: "✓ Done", failed: "✕ Failed", assumed: "Assumed done" };

/** @type {(kept: Driver.Kept, view: Driver.View & { outlivesThePage: boolean }) => void} */
export function draw({ sheet: served, seen, outbox, refused }, { contact, opened, last, resting, outlivesThePage }) {
  const sheet = withReports(present(served), outbox);
  const stops = stopsOf(sheet);
  const next = stops.find((stop) => !stop.outcome);
  const ahead = itemsAhead(sheet);
  const place = next ? ahead.indexOf(next) : ahead.length;
  const first = ahead.slice(0, place).filter((item) => item.kind !== "stop");
  /** @param {Driver.Item} item */
  const row = (item) => (item.kind === "stop" ? folded(sheet, item, opened.has(item.order)) : errand(item));
  const unsent = outbox.filter((report) => !report.sent).length;

  show(byId("contact"), contactText(sheet, contact, unsent, outlivesThePage));
  document.body.dataset.contact = contact;
  show(byId("alerts"), alerts(sheet, changesBetween(withReports(present(seen), outbox), sheet), refused));
  show(byId("next"), next ? nextStop(sheet, next, first) : nothingLeft(stops, first));
  show(byId("later"), list("Later", ahead.slice(place + 1).map(row)));
  const past = stops.filter((stop) => stop.outcome).reverse();
  show(byId("past"), list("Earlier", past.map((stop) => (isReported(stop) ? reported(sheet, stop) : row(stop)))));
  const justNow = last && stops.find((stop) => stop.report === last);
  show(byId("last"), justNow && reported(sheet, justNow));
  byId("stops", HTMLFieldSetElement).disabled = resting;
}

// A loading is behind the driver once a stop after it has been made.
/** @param {Driver.Sheet} sheet */
function itemsAhead({ items }) {
  const lastMade = items.findLastIndex((item) => item.kind === "stop" && item.outcome);
  return items.filter((item, place) => (item.kind === "stop" ? !item.outcome : place > lastMade));
}

/** @type {(sheet: Driver.Sheet, contact: Driver.View["contact"], unsent: number, outlivesThePage: boolean) => string} */
function contactText(sheet, contact, unsent, outlivesThePage) {
  const waiting = unsent ? ` ${unsent} ${unsent === 1 ? "report is" : "reports are"} kept` : "";
  if (contact === "gone") return `This link no longer works. Ask the dispatcher for a new one.${waiting && `${waiting}.`}`;
  if (contact === "lost") {
    const advice = outlivesThePage ? "" : " Keep this page open.";
    return `No contact since ${sheet.time}.${waiting && `${waiting}, to be sent later.${advice}`}`;
  }
  return unsent ? "Sending…" : `As of ${sheet.time}`;
}

/** @type {(sheet: Driver.Sheet, changes: string[], refused: string[]) => Content} */
function alerts(sheet, changes, refused) {
  /** @type {(kind: string, title: string | null, lines: string[], action?: string) => Child} */
  const box = (kind, title, lines, action) =>
    lines.length > 0 &&
    element("div", { class: `alert ${kind}` },
      title && element("h2", {}, title),
      lines.map((line) => element("p", {}, line)),
      action && element("button", { "data-action": action }, "OK"));
  return [
    box("bad", "Not recorded. Tell the dispatcher", refused, "dismiss"),
    box("news", "What changed", changes, "seen"),
    box("news", null, sheet.closed ? ["This day is closed."] : sheet.notices),
  ];
}

/** @type {(title: string, rows: HTMLElement[]) => Content} */
const list = (title, rows) => rows.length > 0 && [element("h2", {}, title), ...rows];

/** @type {(sheet: Driver.Sheet, stop: Driver.Stop, first: Api.Errand[]) => HTMLElement} */
function nextStop(sheet, stop, first) {
  return element("div", { class: "card" },
    first.length > 0 && element("div", { class: "first" }, first.map(errand)),
    element("h2", {}, `Next stop · ${stop.time}`, remark(stop)),
    element("h3", {}, stop.order),
    details(sheet, stop));
}

/** @type {(stops: Driver.Stop[], ahead: Api.Errand[]) => HTMLElement} */
function nothingLeft(stops, ahead) {
  const text = stops.length ? "No stops are left." : "You have no stops so far.";
  const end = ahead.filter((item) => item.kind !== "load");
  return element("div", { class: "card" }, element("h3", {}, text), end.map(errand));
}

/** @param {Driver.Stop} stop */
const remark = (stop) => stop.remark && element("span", { class: "tag" }, stop.remark);

/** @type {(href: string, text: string) => HTMLElement} */
const outside = (href, text) => element("a", { href, target: "_blank", rel: "noreferrer" }, text);

/** @type {(sheet: Driver.Sheet, stop: Driver.Stop) => HTMLElement} */
function details(sheet, stop) {
  const { order, place, address } = stop;
  const facts = [
    [sheet.window_for, stop.window], ["Unload", stop.load], ["Collect", stop.collect], ["Needs", stop.needs],
    ...stop.notes,
  ].filter(([, text]) => text);
  /** @type {(action: string, text: string) => HTMLElement} */
  const button = (action, text) => element("button", { class: action, "data-action": action, "data-order": order }, text);
  return element("div", {},
    element("p", { class: "place" }, [place !== order && place, address].filter(Boolean).join("\n")),
    element("dl", {}, facts.flatMap(([name, text]) => [element("dt", {}, name), element("dd", {}, text)])),
    element("p", { class: "links" },
      stop.map && outside(stop.map, "Map"),
      Object.entries(stop.phones).map(([number, href]) => element("a", { href }, `Call ${number}`))),
    !sheet.closed && element("p", { class: "buttons" }, button("done", "Done"), button("failed", "Failed")));
}

/** @type {(sheet: Driver.Sheet, stop: Driver.Stop, isOpen: boolean) => HTMLElement} */
function folded(sheet, stop, isOpen) {
  const where = stop.address || (stop.place !== stop.order && stop.place);
  return element("div", { class: `row ${stop.outcome ?? ""}` },
    element("button", { class: "line", "data-action": "fold", "data-order": stop.order, "aria-expanded": `${isOpen}` },
      element("time", {}, stop.time),
      element("span", {}, element("b", {}, stop.order), remark(stop),
        element("small", {}, stop.outcome ? OUTCOMES[stop.outcome] : where))),
    isOpen && details(sheet, stop));
}

/** @type {(sheet: Driver.Sheet, stop: Driver.Stop) => HTMLElement} */
function reported(sheet, stop) {
  const when = stop.unsent ? ", not sent yet" : ` at ${stop.time}`;
  return element("div", { class: `row line reported ${stop.outcome}` },
    element("span", {}, element("b", {}, stop.order),
      element("small", {}, OUTCOMES[present(stop.outcome)], when, stop.reason ? `: ${stop.reason}` : "")),
    stop.report && !sheet.closed &&
      element("button", { "data-action": "undo", "data-report": stop.report, "data-order": stop.order }, "Undo"));
}

/** @type {(item: Api.Errand) => [title: string, more?: string]} */
function errandText(item) {
  if (item.kind === "load") return [`Load at ${item.place}`, [item.load, item.orders.join(", ")].filter(Boolean).join(": ")];
  return item.kind === "break" ? ["Break", item.time] : [`Finish at ${item.place}`];
}

/** @param {Api.Errand} item */
function errand(item) {
  const [title, more] = errandText(item);
  return element("div", { class: "row line errand" },
    element("time", {}, item.time.split(" to ")[0]),
    element("span", {}, element("b", {}, title), element("small", {}, more)),
    item.map && outside(item.map, "Map"));
}
