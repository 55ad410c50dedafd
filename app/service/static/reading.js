// How the tables were read, and the dispatcher's answers: columns, questions, trucks and depot.
// A field that is being typed in is never drawn anew.

import { input, labelled, select } from "./dialogs.js";
import { byId, element, present, quiet, show, table } from "./dom.js";
import { counted } from "./wording.js";

/** @type {Api.Texts} */
const MEANINGS = {
  order: "the order's name", location: "place", latitude: "latitude", longitude: "longitude", position: "position",
  pallets: "how many", weight: "weight", volume: "volume", collect: "to collect", earliest: "earliest", latest: "latest",
  window: "window", unloading: "time at the stop", needs: "needs", truck: "truck", date: "delivery date", note: "a note for the driver",
};
const SETTINGS = {
  opens: "Depot opens", closes: "Depot closes", customers_open: "Customers open", customers_close: "Customers close",
  loading: "Loading, minutes", setup: "Parking at a stop, minutes", unload_rate: "Unloaded in an hour",
  distance: "Distances in", speed: "Speed", distance_cost: "Cost per km or mile", hour_cost: "Cost per hour",
  windows: "Windows are", window_for: "A window is for",
};
/** @type {Record<string, string[][]>} */
const CHOICES = {
  distance: [["km", "km"], ["miles", "miles"]],
  windows: [["soft", "wishes, which may be missed"], ["hard", "strict"]],
  window_for: [["completion", "the end of unloading"], ["start", "the start of unloading"]],
};
const TRUCK_COLUMNS = { truck: "Name", count: "How many", starts: "Shift starts", ends: "Shift ends", breaks: "Break" };
/** @type {Api.Texts} */
const EXAMPLES = { count: "1", starts: "hh:mm", ends: "hh:mm", breaks: "30 min between 12:00 and 14:00" };
const PARTS = ["reading-notes", "questions", "columns", "trucks", "settings"];

export class ReadingForm {
  isReady = false;
  #onChange;
  /** @type {Set<string>} */
  #asked = new Set();

  // `usual` are the answers of the last day that was started here.
  /** @param {Api.StartForm} usual @param {() => void} onChange */
  constructor(usual, onChange) {
    this.answers = structuredClone(usual);
    this.#onChange = onChange;
    for (const id of PARTS) show(byId(id));
    byId("reading").hidden = true;
  }

  /** @param {Api.Reading} reading */
  show(reading) {
    this.isReady = reading.ready;
    byId("reading").hidden = false;
    byId("from-tables").hidden = !reading.tables;
    show(byId("reading-notes"), notes(reading));
    if (!reading.tables) return;
    byId("questions").append(...present(reading.questions).filter(({ about }) => !this.#asked.has(about)).map((entry) => this.#question(entry)));
    show(byId("columns"), reading.tables.map((entry) => this.#columns(entry)), firstOrders(reading));
    if (reading.trucks && !this.answers.trucks.length) this.#showTrucks(reading.trucks.length ? reading.trucks : [{}], present(reading.limits));
    if (reading.settings) this.#showSettings(reading.settings);
  }

  /** @type {(control: HTMLInputElement | HTMLSelectElement, part: Api.Texts, key: string) => HTMLElement} */
  #keeping(control, part, key) {
    control.onchange = () => {
      if (control.value.trim()) part[key] = control.value;
      else delete part[key];
      this.#onChange();
    };
    return control;
  }

  /** @param {Api.Question} question */
  #question({ about, text, answers, guess }) {
    const reply = this.answers.replies[about];
    const control =
      about === "position" || !answers.length
        ? input({ value: reply, placeholder: guess && `${guess}, which is a guess` })
        : select({}, [["", ""], ...answers.map((answer) => [answer, answer])], reply ?? guess);
    this.#asked.add(about);
    return labelled(text, this.#keeping(control, this.answers.replies, about), "wide");
  }

  /** @param {Api.Table} table */
  #columns({ place, columns, has_orders }) {
    const { columns: chosen } = this.answers;
    /** @type {(header: string, meaning: string) => HTMLElement} */
    const picker = (header, meaning) => {
      const [key, ...unit] = meaning.split(", ");
      const current = meaning === MEANINGS.note ? "note" : key;
      const choices = Object.entries({ ...MEANINGS, [current]: [MEANINGS[current] ?? key, ...unit].join(", ") });
      const control = select({ "aria-label": `What ${header} holds` }, choices, current);
      control.onchange = () => {
        for (const other in chosen) if (chosen[other] === control.value && control.value !== "note") delete chosen[other];
        chosen[header] = control.value;
        this.#onChange();
      };
      return control;
    };
    /** @param {string[]} column */
    const column = ([header, meaning]) => element("li", {}, element("b", {}, header), has_orders ? picker(header, meaning) : meaning);
    return element("div", {}, quiet(place), element("ul", { class: "columns" }, columns.map(column)));
  }

  /** @type {(rows: Api.Texts[], limits: Api.Texts) => void} */
  #showTrucks(rows, limits) {
    const holds = Object.entries(limits).map(([key, label]) => [key, `Holds, ${label}`]);
    const [truck, count, ...times] = Object.entries(TRUCK_COLUMNS);
    const columns = [truck, count, ...holds, ...times];
    const keep = () => {
      this.answers.trucks = rows.filter((row) => Object.values(row).some((text) => text.trim()));
    };
    /** @type {(text: string, change: () => void) => HTMLElement} */
    const button = (text, change) =>
      Object.assign(element("button", { type: "button" }, text), {
        onclick: () => {
          change();
          keep();
          this.#showTrucks(rows, limits);
          this.#onChange();
        },
      });
    /** @type {(row: Api.Texts, column: string[]) => HTMLElement} */
    const cell = (row, [key, label]) => {
      const control = input({ value: row[key], placeholder: EXAMPLES[key], "aria-label": label, class: key });
      control.oninput = () => {
        row[key] = control.value;
        keep();
      };
      control.onchange = this.#onChange;
      return control;
    };
    /** @type {(row: Api.Texts, k: number) => Content[]} */
    const line = (row, k) => [...columns.map((column) => cell(row, column)), rows.length > 1 && button("Remove", () => rows.splice(k, 1))];
    const shown = JSON.stringify([rows, limits]);
    if (byId("trucks").hasChildNodes() && byId("trucks").dataset.shown === shown) return;
    byId("trucks").dataset.shown = shown;
    byId("trucks").replaceChildren(table([...columns.map(([, label]) => label), ""], rows.map(line)), button("Add a truck", () => rows.push({})));
  }

  /** @param {Api.Texts} inForce */
  #showSettings(inForce) {
    const { settings } = this.answers;
    /** @param {string[]} setting */
    const field = ([key, label]) => {
      const attributes = { "data-key": key };
      const control = key in CHOICES ? select(attributes, CHOICES[key], inForce[key]) : input({ ...attributes, value: settings[key] });
      return labelled(label, this.#keeping(control, settings, key));
    };
    if (!byId("settings").hasChildNodes()) byId("settings").append(...Object.entries(SETTINGS).map(field));
    for (const control of byId("settings").querySelectorAll("input")) control.placeholder = inForce[present(control.dataset.key)] ?? "";
  }
}

/** @param {Api.Reading} reading */
function notes({ orders, faults = [], warnings = [], lent = [], straight, on_roads, trucks }) {
  /** @type {(kind: string, texts: (string | false | 0 | undefined)[]) => HTMLElement[]} */
  const lines = (kind, texts) => texts.filter(Boolean).map((text) => element("p", { class: kind }, text));
  return [
    orders != null && element("p", {}, element("b", {}, `${counted(orders, "order")} read.`)),
    ...lines("warning fault", [...faults, trucks?.length === 0 && "These tables have no trucks. Give yours below."]),
    ...lines("warning", warnings),
    ...lines("quiet", [
      lent.length && `Driving times are those of the last day: ${lent.join(", ")}.`,
      straight && !on_roads && "Driving times are estimated from straight lines, as this server has no map.",
    ]),
  ];
}

/** @param {Api.Reading} reading */
const firstOrders = ({ first_orders = [] }) =>
  first_orders.length > 0 && table(["the first orders", "place", "load", "window", "unloading"], first_orders);
