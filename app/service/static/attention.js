// What needs the dispatcher now, the most pressing first, each with what can be done about it.

import { isLate, stopsOf } from "./board.js";
import { action, byId, element, quiet, show } from "./dom.js";
import { capitalised, clock, duration, number } from "./wording.js";

const MOST_SHOWN = 100;

export function concernsOf(day, board) {
  const form = (text, form, about) => action(text, { action: "form", form, ...about });
  const toCome = stopsOf(board).filter((stop) => stop.progress !== "done");
  const overdue = ({ truck, report_due }) => {
    const { order } = toCome.find((stop) => stop.truck === truck) ?? {};
    const text = `no report of ${order}, which was due at ${clock(day, report_due)}`;
    return ["overdue", truck, text, [form("Delivered", "done", { order }), form("Failed", "failed", { order }), form("Delay", "delay", { truck })]];
  };
  const unserved = ({ order, reason, failed }) =>
    failed
      ? ["failed", order, reason, [form("Try again", "change", { order })]]
      : ["unserved", order, reason, [form("Change", "change", { order }), form("Hire a van", "hire")]];
  const atRisk = (stop) => {
    const why = isLate(stop) ? stop.remark : `${stop.slack < 1 / 60 ? "no time" : duration(stop.slack)} to spare`;
    const text = `${stop.truck} at ${clock(day, stop.completion)}, ${why}${stop.odds == null ? "" : `, on time on ${Math.floor(100 * stop.odds)}% of days`}`;
    return [isLate(stop) ? "late" : "tight", stop.order, text, stop.progress === "to load" ? [form("Move", "move", { order: stop.order })] : []];
  };
  return [
    ...board.trucks.filter((truck) => truck.report_due != null).map(overdue),
    ...board.trucks.filter((truck) => truck.broken).map(({ truck }) => ["broken", truck, "gets no work until it is repaired", [form("Repaired", "repair", { truck })]]),
    ...board.unserved.toSorted((a, b) => b.failed - a.failed).map(unserved),
    ...(day.flags ?? []).map((text) => ["doubtful", "", capitalised(text), []]),
    ...toCome.filter((stop) => isLate(stop) || stop.state === "tight").sort((a, b) => a.slack - b.slack).map(atRisk),
  ];
}

export function concernList(concerns, withButtons) {
  const item = ([kind, name, text, buttons]) =>
    element("li", {},
      element("span", { class: `state ${kind}` }, kind),
      element("span", {}, element("b", {}, name), " ", text),
      element("span", {}, withButtons && buttons));
  const more = concerns.length - MOST_SHOWN;
  return [element("ul", { class: "concerns" }, concerns.slice(0, MOST_SHOWN).map(item)), more > 0 && quiet(`And ${number(more)} more.`)];
}

export function showAttention(day, board) {
  const concerns = concernsOf(day, board);
  byId("attention").hidden = day.state === "closed";
  show(byId("concern-count"), concerns.length ? number(concerns.length) : "Nothing.");
  show(byId("concerns"), concernList(concerns, true));
}
