// The driver's page. A report is first kept on the phone, and then sent until the server answers.
// Its id makes a second sending harmless.

import { actionOf, byId, present } from "./dom.js";
import { Memory } from "./memory.js";
import { changesBetween, withReports } from "./sheet.js";
import { draw } from "./view.js";

const REFRESH_MS = 5000;
const PATIENCE_MS = 20000;
const DOUBLE_TAP_MS = 700; // the next stop's button comes up under the same finger
const TRY_AGAIN = [408, 429];

const link = location.origin + location.pathname.replace(/\/+$/, "");
/** @type {Api.Sheet} */
const first = JSON.parse(byId("sheet").textContent);
const memory = new Memory(first);
/** @type {Driver.View} */
const view = { contact: "fine", opened: new Set(), last: null, resting: false };
const seconds = () => Date.now() / 1000;
const redraw = () => draw(memory.values, { ...view, outlivesThePage: memory.outlivesThePage });

class LinkGone extends Error {}

// Throws unless the server itself gave a last word.
/** @type {<Reply>(path: string, report?: Driver.Event) => Promise<Reply>} */
async function ask(path, report) {
  const reply = await fetch(`${link}/${path}`, {
    signal: AbortSignal.timeout(PATIENCE_MS),
    referrerPolicy: "origin", // under no-referrer, some browsers hide the Origin too
    ...(report && { method: "POST", body: JSON.stringify(report), headers: { "Content-Type": "application/json" } }),
  });
  const answer = await reply.json();
  if (reply.status === 404) throw new LinkGone();
  const isRefusal = report && reply.status < 500 && !TRY_AGAIN.includes(reply.status);
  if (!reply.ok && !isRefusal) throw new Error(answer.error);
  return answer;
}

/** @param {Driver.Report} report */
async function send({ about, ...report }) {
  /** @type {Partial<Api.Refusal>} */
  const { error } = await ask("events", report);
  /** @param {Driver.Report} other */
  const isOther = (other) => other.id !== report.id;
  memory.change(({ outbox, refused }) =>
    error
      ? {
          outbox: outbox.filter((other) => isOther(other) && other.undoes !== report.id),
          refused: [...refused, `${about}: ${error}`],
        }
      : { outbox: outbox.map((other) => (isOther(other) ? other : { ...other, sent: true })) },
  );
}

async function refresh() {
  const sent = memory.values.outbox.filter((report) => report.sent);
  /** @type {Api.Sheet} */
  const sheet = await ask("sheet");
  memory.change(({ seen, outbox }) => {
    const known = withReports(present(seen), sent); // the driver's own reports are no news
    return {
      sheet,
      seen: changesBetween(known, sheet).length ? known : sheet,
      ahead: sheet.timestamp - seconds(), // so that a phone's wrong clock does no harm
      outbox: outbox.filter((report) => !sent.some(({ id }) => id === report.id)),
    };
  });
}

const unsent = () => memory.values.outbox.find((report) => !report.sent);
let busy = false;

async function keepInTouch() {
  if (busy) return;
  busy = true;
  try {
    do {
      for (let report; (report = unsent()); ) await send(report);
      await refresh();
    } while (unsent());
    view.contact = "fine";
  } catch (error) {
    view.contact = error instanceof LinkGone ? "gone" : "lost";
  }
  busy = false;
  redraw();
}

function stamp() {
  const { sheet, ahead } = memory.values;
  const { clock_runs, now } = present(sheet);
  return clock_runs ? { timestamp: seconds() + ahead } : { at: now };
}

/** @type {(about: string, fields: Driver.Event) => void} */
function report(about, fields) {
  const id = Array.from(crypto.getRandomValues(new Uint32Array(3)), (part) => part.toString(36)).join("");
  memory.change(({ outbox }) => ({ outbox: [...outbox, { id, about, ...fields }] }));
  view.last = id;
  view.opened.clear();
  view.resting = true;
  setTimeout(() => {
    view.resting = false;
    redraw();
  }, DOUBLE_TAP_MS);
  scrollTo(0, 0);
  redraw();
  keepInTouch();
}

/** @param {string} order */
function askWhy(order) {
  const [dialog, other, when] = [byId("why", HTMLDialogElement), byId("other", HTMLInputElement), stamp()];
  byId("why-title").textContent = `Why did ${order} fail?`;
  dialog.returnValue = other.value = "";
  dialog.onclose = () => {
    const reason = dialog.returnValue === "other" ? other.value.trim() : dialog.returnValue;
    if (dialog.returnValue) report(`${order} failed`, { event: "failed", order, reason, ...when });
  };
  dialog.showModal();
}

/** @type {Record<string, (data: Api.Texts) => unknown>} */
const ACTIONS = {
  done: ({ order }) => report(`${order} done`, { event: "done", order, ...stamp() }),
  failed: ({ order }) => askWhy(order),
  undo: ({ order, report: undoes }) => report(`Undo of ${order}`, { event: "undo", undoes }),
  fold: ({ order }) => view.opened.delete(order) || view.opened.add(order),
  seen: () => memory.change(({ sheet }) => ({ seen: sheet })),
  dismiss: () => memory.change(() => ({ refused: [] })),
};

document.addEventListener("click", (event) => {
  const data = /** @type {Api.Texts | undefined} */ (actionOf(event)?.dataset);
  if (data) ACTIONS[data.action](data);
  redraw();
});
// Enter would press the form's first button, which is another reason.
byId("other").addEventListener("keydown", (event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  byId("why", HTMLDialogElement).close("other");
});

// Without signal, the page is an old copy. One that is new tells the time too.
memory.change(({ sheet, seen }) =>
  sheet && sheet.timestamp >= first.timestamp ? {} : { sheet: first, seen: seen ?? first, ahead: first.timestamp - seconds() },
);
redraw();
keepInTouch();
setInterval(() => (!document.hidden || unsent()) && keepInTouch(), REFRESH_MS);
addEventListener("online", keepInTouch);
document.addEventListener("visibilitychange", keepInTouch);

navigator.serviceWorker?.register(new URL("worker.js", import.meta.url)).then(async () => {
  const parts = performance.getEntriesByType("resource").filter(({ name }) => !name.startsWith(link));
  (await navigator.serviceWorker.ready).active?.postMessage([location.href, ...parts.map(({ name }) => name)]);
}).catch(() => {}); // the page then works for as long as it stays open
