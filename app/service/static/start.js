// Starting a day: the files, how they were read, the plan, and only then the start.

import { get, request } from "./api.js";
import { concernList, concernsOf } from "./attention.js";
import { newId, showFailure } from "./dialogs.js";
import { byId, element, present, show, within } from "./dom.js";
import { ReadingForm } from "./reading.js";
import { dayLink } from "./sidebar.js";
import { drawTimeline } from "./timeline.js";
import { clock as timeOfDay, counted, number } from "./wording.js";

const dialog = byId("start-dialog", HTMLDialogElement);
const form = within(dialog, "form", HTMLFormElement);
const [files, name, date, timezone] = ["files", "name", "date", "timezone"].map((key) => within(form, `[name=${key}]`, HTMLInputElement));
const [bundled, clock] = ["bundled", "clock"].map((key) => within(form, `[name=${key}]`, HTMLSelectElement));
const chosenFiles = () => present(files.files);

/** @param {() => void} refresh */
export async function openStart(refresh) {
  /** @type {[string[], Api.StartForm]} */
  const [names, usual] = await Promise.all([get("bundled"), get("drafts/usual")]);
  const path = `drafts/${newId()}`;
  let reading = new ReadingForm(usual, read);
  let work = Promise.resolve(); // one request at a time, so that the last one's answer stands

  /** @type {(doing: string, task: () => Promise<void>) => void} */
  function inTurn(doing, task) {
    work = work.then(async () => {
      showFailure(form, null);
      show(byId("start-status"), doing);
      await task().catch((error) => showFailure(form, error));
      show(byId("start-status"));
    });
  }

  function read() {
    if (!chosenFiles().length && !bundled.value) return;
    inTurn("Reading…", async () => {
      reading.isReady = false;
      reading.show(await request("PUT", path, upload(reading.answers)));
    });
  }

  const plan = () =>
    inTurn("Planning…", async () => {
      if (!reading.isReady) return read();
      showProposal(await request("POST", `${path}/plan`));
      showStep("plan");
    });

  const start = () =>
    inTurn("Starting…", async () => {
      /** @type {Api.Status} */
      const day = await request("POST", `${path}/start/${encodeURIComponent(name.value.trim())}`);
      location.hash = dayLink(day.name);
      dialog.close();
      refresh();
    });

  form.reset();
  bundled.replaceChildren(...["", ...names].map((name) => element("option", {}, name)));
  timezone.value = Intl.DateTimeFormat().resolvedOptions().timeZone ?? "";
  files.onchange = bundled.onchange = ({ target }) => {
    (target === files ? bundled : files).value = "";
    name.value = bundled.value || nameFor(chosenFiles());
    reading = new ReadingForm(usual, read);
    read();
  };
  clock.onchange = date.onchange = timezone.onchange = read;
  byId("back-to-files").onclick = () => showStep("files");
  form.onsubmit = (event) => {
    event.preventDefault();
    (form.dataset.step === "files" ? plan : start)();
  };
  showStep("files");
  showFailure(form, null);
  dialog.showModal();
}

/** @param {"files" | "plan"} step */
function showStep(step) {
  form.dataset.step = step;
  name.required = step === "plan";
  show(within(form, ".primary"), step === "files" ? "Plan" : "Start");
}

/** @param {FileList} files */
const nameFor = (files) =>
  files.length === 1 ? files[0].name.replace(/\.\w+$/, "").replace(/[^\p{L}\p{N}.-]+/gu, "-") : new Date().toLocaleDateString("sv");

/** @param {Api.StartForm} answers */
function upload(answers) {
  const body = new FormData();
  for (const file of chosenFiles()) body.append("files", file);
  for (const control of [bundled, clock, date, timezone]) body.append(control.name, control.value);
  body.append("progress", "reported");
  body.append("form", JSON.stringify(answers));
  return body;
}

/** @param {Api.Proposal} proposal */
function showProposal({ day, board }) {
  const trucks = board.trucks.filter((truck) => truck.trips.length).length;
  const served = `${number(board.orders.length - board.unserved.length)} of ${counted(board.orders.length, "order")}`;
  const sums = `${number(board.distance)} ${board.distance_unit}, at a cost of ${number(day.total_cost, 1)}`;
  show(byId("proposal-sums"), `${served} on ${counted(trucks, "truck")}: ${sums}.`);
  const isUnderWay = day.now > 0 && board.unserved.length > 0;
  const advice = `It is ${timeOfDay(day, day.now)}, and no truck can load sooner. To plan another day, go back and give its date.`;
  show(byId("proposal-concerns"), isUnderWay && element("p", { class: "warning" }, advice), concernList(concernsOf(day, board), false));
  byId("proposal").inert = true;
  drawTimeline(byId("proposal"), day, board);
}
