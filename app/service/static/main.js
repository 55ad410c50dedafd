// Asks the server for news, shows it, and says so when the server does not answer.

import { setUpActions } from "./actions.js";
import { Refused, dayPath, get } from "./api.js";
import { showCompiling } from "./compiling.js";
import { showDay, showNoDay } from "./day.js";
import { byId, present } from "./dom.js";
import { showDays, showHosts } from "./sidebar.js";

const REFRESH_MS = 700;
const HIDDEN_REFRESH_MS = 10000;
const BOARD_REFRESH_MS = 3000;
/** @type {(keyof Api.Status)[]} */
const NEWS = ["name", "created", "version", "events", "waiting"];

/** @type {(Shown & { fetched: { now: number, at: number } }) | null} */
let shown = null; // the day on the screen
let lastContact = new Date();
/** @type {(value?: unknown) => void} */
let wake = () => {};
let hurry = false;

/** @param {Api.Summary[]} days */
function chosenName(days) {
  const named = new URLSearchParams(location.hash.slice(1)).get("day");
  return named ?? (days.find((day) => day.state !== "closed") ?? days[0])?.name;
}

// The board is large, so it is fetched at once only for news, and now and then as time passes.
/** @type {(name: string) => Promise<typeof shown>} */
async function fetchDay(name) {
  /** @type {Api.Status} */
  const day = await get(dayPath(name));
  const old = shown;
  const isSame = old && NEWS.every((key) => old.day[key] === day[key]);
  const isFresh = isSame && (day.now - old.fetched.now < 1 / 60 || Date.now() - old.fetched.at < BOARD_REFRESH_MS);
  if (isFresh) return { ...old, day };
  return { day, board: await get(dayPath(name, "board")), fetched: { now: day.now, at: Date.now() } };
}

async function refresh() {
  /** @type {[Api.Summary[], Api.Host[], Api.Compiling | null]} */
  const [days, hosts, compiling] = await Promise.all([get("days"), get("hosts"), get("compiling")]);
  const name = chosenName(days);
  showDays(days, name);
  showHosts(hosts);
  showCompiling(compiling);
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

/** @param {unknown} error */
function showContact(error) {
  if (!error) lastContact = new Date();
  const since = lastContact.toLocaleTimeString();
  const why = error instanceof Refused ? `The server refuses: ${error.message}.` : "Lost the server.";
  byId("lost").textContent = error ? `${why} This is how things stood at ${since}. Trying again.` : "";
  byId("lost").hidden = !error;
  if (error) showCompiling(null);
  document.body.classList.toggle("stale", Boolean(error));
}

function refreshNow() {
  hurry = true;
  wake();
}

addEventListener("hashchange", refreshNow);
document.addEventListener("visibilitychange", refreshNow);
setUpActions(() => present(shown), refreshNow);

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
