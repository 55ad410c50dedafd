// What the buttons do. Each only says what it means, in `data-` attributes.

import { dayPath, request } from "./api.js";
import { stopsOf } from "./board.js";
import { alertFailure, newId } from "./dialogs.js";
import { action, byId, element, show } from "./dom.js";
import { openEventForm } from "./forms.js";
import { copyLink, openLinks, revokeLink } from "./links.js";
import { openStart } from "./start.js";
import { stopText } from "./timeline.js";
import { counted } from "./wording.js";

export function setUpActions(shown, refresh) {
  const actions = {
    form: ({ form, order, truck }) => openEventForm(form, shown(), refresh, { order, truck }),
    stop: ({ order }) => openStop(shown(), order),
    undo: ({ undoes, text }) => undo(shown().day, undoes, text),
    links: () => openLinks(shown()),
    copy: (_, button) => copyLink(button),
    revoke: ({ truck }) => revokeLink(shown(), truck),
    start: () => openStart(refresh),
    close: () => closeDay(shown()),
    delete: ({ name }) => deleteDay(name ?? shown().day.name),
    dismiss: (_, button) => button.closest("dialog").close(),
  };
  document.addEventListener("click", async ({ target }) => {
    const button = target.closest("[data-action]");
    if (!button) return;
    button.closest("#stop-dialog")?.close();
    try {
      await actions[button.dataset.action](button.dataset, button);
    } catch (error) {
      alertFailure(error);
    }
    refresh();
  });
}

function openStop({ day, board }, name) {
  const order = board.orders.find((entry) => entry.order === name);
  const stop = stopsOf(board).find((entry) => entry.order === name);
  const lines = [stop && `${stop.truck}, ${stopText(day, stop)}`, `Window ${order.window}`, order.load, order.pinned && `Pinned to ${order.pinned}`, order.notes];
  const reports = stop && stop.basis !== "reported" ? { done: "Delivered", failed: "Failed" } : {};
  const changes = stop?.progress === "done" ? {} : { move: "Move or pin", change: "Change order", cancel: "Cancel order" };
  const forms = day.state === "closed" ? [] : Object.entries({ ...reports, ...changes });
  show(byId("stop-title"), order.location === name ? name : `${name} at ${order.location}`);
  show(byId("stop-facts"), lines.filter(Boolean).map((line) => element("p", {}, line)));
  show(byId("stop-buttons"), forms.map(([form, text]) => action(text, { action: "form", form, order: name })));
  byId("stop-dialog").showModal();
}

async function undo(day, undoes, text) {
  if (!confirm(`Take this back?\n\n${text}`)) return;
  await request("POST", dayPath(day.name, "events"), { id: newId(), event: "undo", undoes });
  show(byId("receipt"), `Taken back: ${text}.`);
}

async function closeDay({ day, board }) {
  const left = day.orders - stopsOf(board).filter((stop) => stop.progress === "done").length;
  const rest = left ? ` With ${counted(left, "order")} not delivered, you will get a table for another day.` : "";
  if (!confirm(`Close ${day.name}? It takes no more events, and no more reports from drivers.${rest}`)) return;
  await request("POST", dayPath(day.name, "close"));
  scrollTo(0, 0);
}

async function deleteDay(name) {
  if (!confirm(`Delete ${name}, with its plan and events? This cannot be undone.`)) return;
  await request("DELETE", dayPath(name));
  location.hash = "";
}
