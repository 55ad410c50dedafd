// What the buttons do. Each only says what it means, in `data-` attributes.

import { dayPath, request } from "./api.js";
import { stopsOf } from "./board.js";
import { alertFailure, newId } from "./dialogs.js";
import { action, actionOf, byId, element, present, show } from "./dom.js";
import { openEventForm } from "./forms.js";
import { copyLink, openLinks, revokeLink } from "./links.js";
import { openStart } from "./start.js";
import { stopText } from "./timeline.js";
import { counted } from "./wording.js";

const stopDialog = byId("stop-dialog", HTMLDialogElement);

/** @type {(shown: () => Shown, refresh: () => void) => void} */
export function setUpActions(shown, refresh) {
  /** @type {Record<string, (data: DOMStringMap, button: HTMLElement) => unknown>} */
  const actions = {
    form: ({ form, order, truck }) => openEventForm(present(form), shown(), refresh, { order, truck }),
    stop: ({ order }) => openStop(shown(), present(order)),
    undo: ({ undoes, text }) => undo(shown().day, present(undoes), present(text)),
    links: () => openLinks(shown()),
    copy: (_, button) => copyLink(button),
    revoke: ({ truck }) => revokeLink(shown(), present(truck)),
    start: () => openStart(refresh),
    close: () => closeDay(shown()),
    delete: ({ name }) => deleteDay(name ?? shown().day.name),
    dismiss: (_, button) => button.closest("dialog")?.close(),
  };
  document.addEventListener("click", async (event) => {
    const button = actionOf(event);
    if (!button) return;
    if (stopDialog.contains(button)) stopDialog.close();
    try {
      await actions[present(button.dataset.action)](button.dataset, button);
    } catch (error) {
      alertFailure(error);
    }
    refresh();
  });
}

/** @type {(shown: Shown, name: string) => void} */
function openStop({ day, board }, name) {
  const order = present(board.orders.find((entry) => entry.order === name));
  const stop = stopsOf(board).find((entry) => entry.order === name);
  const lines = [stop && `${stop.truck}, ${stopText(day, stop)}`, `Window ${order.window}`, order.load, order.pinned && `Pinned to ${order.pinned}`, order.notes];
  const reports = stop && stop.basis !== "reported" ? { done: "Delivered", failed: "Failed" } : {};
  const changes = stop?.progress === "done" ? {} : { move: "Move or pin", change: "Change order", cancel: "Cancel order" };
  const forms = day.state === "closed" ? [] : Object.entries({ ...reports, ...changes });
  show(byId("stop-title"), order.location === name ? name : `${name} at ${order.location}`);
  show(byId("stop-facts"), lines.filter(Boolean).map((line) => element("p", {}, line)));
  show(byId("stop-buttons"), forms.map(([form, text]) => action(text, { action: "form", form, order: name })));
  stopDialog.showModal();
}

/** @type {(day: Api.Status, undoes: string, text: string) => Promise<void>} */
async function undo(day, undoes, text) {
  if (!confirm(`Take this back?\n\n${text}`)) return;
  await request("POST", dayPath(day.name, "events"), { id: newId(), event: "undo", undoes });
  show(byId("receipt"), `Taken back: ${text}.`);
}

/** @param {Shown} shown */
async function closeDay({ day, board }) {
  const left = day.orders - stopsOf(board).filter((stop) => stop.progress === "done").length;
  const rest = left ? ` With ${counted(left, "order")} not delivered, you will get a table for another day.` : "";
  if (!confirm(`Close ${day.name}? It takes no more events, and no more reports from drivers.${rest}`)) return;
  await request("POST", dayPath(day.name, "close"));
  scrollTo(0, 0);
}

/** @param {string} name */
async function deleteDay(name) {
  if (!confirm(`Delete ${name}, with its plan and events? This cannot be undone.`)) return;
  await request("DELETE", dayPath(name));
  location.hash = "";
}
