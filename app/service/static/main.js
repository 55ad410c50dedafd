// Asks the server for news, shows it, and says so when the server does not answer.

import { Refused, dayPath, get } from "./api.js";
import { showDay, showNoDay } from "./day.js";
import { byId } from "./dom.js";
import { setUpForms } from "./forms.js";
import { showDays, showHosts } from "./sidebar.js";

const REFRESH_MS = 700;
const HIDDEN_REFRESH_MS = 10000;

let shown = null; // { day, board, events } of the day on the screen
let lastContact = new Date();
let wake = () => {};
let hurry = false;

function chosenName(days) {
  const named = new URLSearchParams(location.hash.slice(1)).get("day");
  return named ?? (days.find((day) => day.state !== "closed") ?? days[0])?.name;
}

// The plan and the events are large, so they are fetched only when they have changed.
async function fetchDay(name) {
  const day = await get(dayPath(name));
  const same = (...keys) => shown && keys.every((key) => shown.day[key] === day[key]);
  const [board, events] = await Promise.all([
    same("name", "created", "version") ? shown.board : get(dayPath(name, "board")),
    same("name", "created", "events", "waiting") ? shown.events : get(dayPath(name, "events")),
  ]);
  return { day, board, events };
}

async function refresh() {
  const [days, hosts] = await Promise.all([get("days"), get("hosts")]);
  const name = chosenName(days);
  showDays(days, name);
  showHosts(hosts);
  try {
    shown = name ? await fetchDay(name) : null;
    if (shown) showDay(shown);
    else showNoDay();
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    shown = null;
    showNoDay(name, error);
  }
}

function showContact(error) {
  if (!error) lastContact = new Date();
  const since = lastContact.toLocaleTimeString();
  const why = error instanceof Refused ? `The server refuses: ${error.message}.` : "Lost the server.";
  byId("lost").textContent = error ? `${why} This is how things stood at ${since}. Trying again.` : "";
  byId("lost").hidden = !error;
  document.body.classList.toggle("stale", Boolean(error));
}

function refreshNow() {
  hurry = true;
  wake();
}

addEventListener("hashchange", refreshNow);
document.addEventListener("visibilitychange", refreshNow);
setUpForms(() => shown, refreshNow);

for (;;) {
  hurry = false;
  await refresh().then(showContact, (error) => {
    console.warn(error);
    showContact(error);
  });
  if (hurry) continue;
  await new Promise((resolve) => {
    wake = resolve;
    setTimeout(resolve, document.hidden ? HIDDEN_REFRESH_MS : REFRESH_MS);
  });
}
