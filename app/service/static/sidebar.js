// The days and the hosts.

import { byId, element, present, show, table } from "./dom.js";
import { clock, counted, number } from "./wording.js";

/** @param {string} name */
export const dayLink = (name) => `#${new URLSearchParams({ day: name })}`;

/** @param {Api.DayState} state */
export const stateTag = (state) => element("span", { class: `state ${state}` }, state);

// Each link stays while its day does, as a link that is replaced under the pointer loses its click.
/** @type {(days: Api.Summary[], chosen?: string) => void} */
export function showDays(days, chosen) {
  const list = byId("days");
  const links = new Map([...list.querySelectorAll("a")].map((link) => [link.hash, link]));
  if (days.length !== links.size || days.some((day) => !links.has(dayLink(day.name)))) {
    days.forEach((day) => links.set(dayLink(day.name), element("a", { href: dayLink(day.name) })));
    list.replaceChildren(...days.map((day) => element("li", {}, links.get(dayLink(day.name)))));
  }
  for (const day of days) {
    const link = present(links.get(dayLink(day.name)));
    const details = `${clock(day, day.now)} · ${counted(day.orders, "order")}`;
    link.setAttribute("aria-current", String(day.name === chosen));
    show(link, element("b", {}, day.name), stateTag(day.state), element("span", { class: "quiet" }, details));
  }
}

/** @param {Api.Host[]} hosts */
export function showHosts(hosts) {
  const rows = hosts.map((host) => [
    host.name,
    number(host.orders),
    host.answers ? `${number(1000 * host.round_trip, 1)} ms` : "",
  ]);
  show(byId("hosts"), table(["host", "orders", "round trip"], rows));
}
