// What needs the dispatcher now, the most pressing first, each with what can be done about it.

import { isLate, stopsOf } from "./board.js";
import { action, byId, element, present, quiet, show } from "./dom.js";
import { capitalised, clock, duration, number } from "./wording.js";

/** @typedef {[kind: string, name: string, text: string, buttons: HTMLElement[]]} Concern */

const MOST_SHOWN = 100;

/** @type {(day: Api.Outline, board: Api.Board) => Concern[]} */
export function concernsOf(day, board) {
  /** @type {(text: string, form: string, about?: Attributes) => HTMLElement} */
  const form = (text, form, about) => action(text, { action: "form", form, ...about });
  const toCome = stopsOf(board).filter((stop) => stop.progress !== "done");
  /** @type {(truck: Api.Truck) => Concern} */
  const overdue = ({ truck, report_due }) => {
    const { order } = toCome.find((stop) => stop.truck === truck) ?? {};
    const text = `no report of ${order}, which was due at ${clock(day, present(report_due))}`;
    return ["overdue", truck, text, [form("Delivered", "done", { order }), form("Failed", "failed", { order }), form("Delay", "delay", { truck })]];
  };
  /** @type {(truck: Api.Truck) => Concern} */
  const broken = ({ truck }) => ["broken", truck, "gets no work until it is repaired", [form("Repaired", "repair", { truck })]];
  /** @type {(entry: Api.Unserved) => Concern} */
  const unserved = ({ order, reason, failed }) =>
    failed
      ? ["failed", order, reason, [form("Try again", "change", { order })]]
      : ["unserved", order, reason, [form("Change", "change", { order }), form("Hire a van", "hire")]];
  /** @type {(text: string) => Concern} */
  const doubtful = (text) => ["doubtful", "", capitalised(text), []];
  /** @type {(stop: TruckStop) => Concern} */
  const atRisk = (stop) => {
    const why = isLate(stop) ? stop.remark : `${stop.slack < 1 / 60 ? "no time" : duration(stop.slack)} to spare`;
    const text = `${stop.truck} at ${clock(day, stop.completion)}, ${why}${stop.odds == null ? "" : `, on time on ${Math.floor(100 * stop.odds)}% of days`}`;
    return [isLate(stop) ? "late" : "tight", stop.order, text, stop.progress === "to load" ? [form("Move", "move", { order: stop.order })] : []];
  };
  return [
    ...board.trucks.filter((truck) => truck.report_due != null).map(overdue),
    ...board.trucks.filter((truck) => truck.broken).map(broken),
    ...board.unserved.toSorted((a, b) => Number(b.failed) - Number(a.failed)).map(unserved),
    ...(day.flags ?? []).map(doubtful),
    ...toCome.filter((stop) => isLate(stop) || stop.state === "tight").sort((a, b) => a.slack - b.slack).map(atRisk),
  ];
}

/** @type {(concerns: Concern[], withButtons: boolean) => Content} */
export function concernList(concerns, withButtons) {
  /** @param {Concern} concern */
  const item = ([kind, name, text, buttons]) =>
    element("li", {},
      element("span", { class: `state ${kind}` }, kind),
      element("span", {}, element("b", {}, name), " ", text),
      element("span", {}, withButtons && buttons));
  const more = concerns.length - MOST_SHOWN;
  return [element("ul", { class: "concerns" }, concerns.slice(0, MOST_SHOWN).map(item)), more > 0 && quiet(`And ${number(more)} more.`)];
}

/** @type {(day: Api.Status, board: Api.Board) => void} */
export function showAttention(day, board) {
  const concerns = concernsOf(day, board);
  byId("attention").hidden = day.state === "closed";
  show(byId("concern-count"), concerns.length ? number(concerns.length) : "Nothing.");
  show(byId("concerns"), concernList(concerns, true));
}
