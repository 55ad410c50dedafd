// The dialogs that start a day and send events, and the buttons that end a day.

import { Refused, dayPath, get, request } from "./api.js";
import { stopsOf } from "./day.js";
import { byId, element } from "./dom.js";
import { dayLink } from "./sidebar.js";
import { clock, eventText } from "./wording.js";

const ORDER_FIELDS = ["order", "location", "pallets", "weight", "earliest", "latest", "volume", "needs"];
const FORMS = {
  add: { title: "Add an order", event: "order", fields: ORDER_FIELDS, required: ["order", "location"] },
  change: { title: "Change an order", event: "order", fields: ORDER_FIELDS, hint: "What you leave empty stays as it is." },
  cancel: { title: "Cancel an order", event: "cancel", fields: ["order"] },
  done: { title: "Report a delivery", event: "done", fields: ["order"] },
  delay: { title: "Report a delay", event: "delay", fields: ["truck", "hours"], required: ["truck", "hours"] },
  breakdown: { title: "Report a breakdown", event: "breakdown", fields: ["truck"] },
  repair: { title: "Report a repair", event: "repair", fields: ["truck"] },
};
const LABELS = {
  order: "Order", location: "Location", pallets: "Pallets", weight: "Weight", volume: "Volume",
  earliest: "Earliest", latest: "Latest", needs: "Needs", truck: "Truck", hours: "For how long",
  latitude: "Latitude, if it is a new place", longitude: "Longitude", at: "Time of the event",
};
const EXAMPLES = { earliest: "hh:mm", latest: "hh:mm", hours: "0:45", at: "now" };

export function setUpForms(shown, refresh) {
  for (const button of document.querySelectorAll(".dismiss")) {
    button.onclick = () => button.closest("dialog").close();
  }
  for (const button of document.querySelectorAll("[data-form]")) {
    button.onclick = () => openEventForm(button.dataset.form, shown(), refresh);
  }
  byId("timeline").onclick = ({ target }) => {
    const stop = target.closest(".stop");
    if (stop && shown().day.state !== "closed") openEventForm("change", shown(), refresh, stop);
  };
  byId("open-start").onclick = () => openStartForm(refresh);
  byId("close-day").onclick = () => closeDay(shown().day.name).then(refresh, alertFailure);
  byId("delete-day").onclick = () => deleteDay(shown().day.name).then(refresh, alertFailure);
  byId("delete-unreadable").onclick = ({ target }) => deleteDay(target.value).then(refresh, alertFailure);
}

const failureText = (error) =>
  error instanceof Refused ? error.message : "The server did not answer. It is safe to try again.";

const alertFailure = (error) => alert(failureText(error));

async function closeDay(name) {
  if (confirm(`Close ${name}? It keeps its plan, and takes no more events.`)) {
    await request("POST", dayPath(name, "close"));
  }
}

async function deleteDay(name) {
  if (!confirm(`Delete ${name}, with its plan and events? This cannot be undone.`)) return;
  await request("DELETE", dayPath(name));
  location.hash = "";
}

// Shows the dialog until `send` succeeds. What was typed stays through a refusal.
function ask(dialog, send) {
  const form = dialog.querySelector("form");
  const submit = form.querySelector(".primary");
  const report = (error) => {
    form.querySelector(".error").textContent = error ? failureText(error) : "";
    for (const input of form.elements) input.setAttribute("aria-invalid", input.name === error?.field);
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = true;
    report(null);
    await send(new FormData(form)).then(() => dialog.close(), report);
    submit.disabled = false;
  };
  report(null);
  dialog.showModal();
}

function openEventForm(kind, { day, board }, refresh, stop) {
  const { title, event, fields, hint = "", required = [fields[0]] } = FORMS[kind];
  const toCome = stopsOf(board).filter((stop) => stop.completion > day.now || kind === "done");
  const choices = {
    order: kind === "add" ? [] : [...board.unserved, ...toCome].map((entry) => entry.order),
    truck: board.trucks.map((entry) => entry.truck),
    location: board.locations,
  };
  const field = (name) =>
    element(
      "label",
      {},
      LABELS[name],
      element("input", {
        name,
        value: name === "order" && stop?.dataset.order,
        placeholder: EXAMPLES[name],
        required: required.includes(name),
        list: name in choices && `${name}-choices`,
        autocomplete: "off",
      }),
      name in choices &&
        element("datalist", { id: `${name}-choices` }, choices[name].map((value) => element("option", { value }))),
    );
  const position = event === "order" && board.takes_positions ? ["latitude", "longitude"] : [];
  const dialog = byId("event-dialog");
  dialog.querySelector("h2").textContent = title;
  dialog.querySelector(".hint").textContent = stop ? `${stop.title}\n${hint}` : hint;
  dialog.querySelector(".fields").replaceChildren(...[...fields, ...position, "at"].map(field));

  // One id for the whole dialog, so that sending again after a lost reply cannot act twice.
  const id = `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(16)}`;
  ask(dialog, async (data) => {
    const cells = Object.fromEntries([...data].map(([name, text]) => [name, text.trim()]).filter(([, text]) => text));
    if (kind === "add" && [...board.unserved, ...stopsOf(board)].some(({ order }) => order === cells.order)) {
      throw new Refused(409, { error: `There is an order ${cells.order} already; use Change order.`, field: "order" });
    }
    const [receipt] = (await request("POST", dayPath(day.name, "events"), { id, event, ...cells })).events;
    const when = `${receipt.state === "waiting" ? "Waiting until" : "Applied at"} ${clock(day, receipt.event.at)}`;
    byId("receipt").textContent = `${when}: ${eventText(receipt.event)}.`;
    refresh();
  });
}

async function openStartForm(refresh) {
  const dialog = byId("start-dialog");
  const form = dialog.querySelector("form");
  const bundled = await get("bundled").catch(() => []);
  form.reset();
  form.elements.bundled.replaceChildren(...["", ...bundled].map((name) => element("option", {}, name)));
  form.elements.timezone.value = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
  ask(dialog, async (data) => {
    const name = data.get("name").trim();
    data.delete("name");
    if (!form.elements.files.files.length) data.delete("files");
    await request("PUT", dayPath(name), data);
    location.hash = dayLink(name);
    refresh();
  });
}
