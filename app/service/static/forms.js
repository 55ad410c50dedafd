// The dialog that sends an event. The name of an order or a truck that exists is always picked.

import { Refused, dayPath, request } from "./api.js";
import { stopsOf } from "./board.js";
import { ask, input, labelled, newId, select, showFailure } from "./dialogs.js";
import { byId, element, quiet, show, table, within } from "./dom.js";
import { capitalised, clock, counted, number } from "./wording.js";

/**
 * @typedef {{ title: string, fields: string[], event?: string, hint?: string,
 *   required?: string[], creates?: "order" | "truck", priced?: boolean }} Form
 * @typedef {Record<string, string | false | undefined>} Cells
 */

const UNCHANGED = "What you leave empty stays as it is.";
const ORDER_FIELDS = ["order", "location", "amounts", "earliest", "latest", "needs", "position"];
/** @type {Record<string, Form>} */
const FORMS = {
  done: { title: "Report a delivery", fields: ["order"] },
  failed: {
    title: "Report a failed stop", fields: ["order", "reason", "earliest", "latest"],
    hint: "With a new window it is tried again today. Without one, it rides back.",
  },
  move: { title: "Move or pin an order", event: "order", fields: ["order", "truck"], priced: true, hint: "It stays on that truck until you unpin it." },
  add: { title: "Add an order", event: "order", fields: ORDER_FIELDS, creates: "order", required: ["location"] },
  change: { title: "Change an order", event: "order", fields: ORDER_FIELDS, hint: UNCHANGED },
  cancel: { title: "Cancel an order", fields: ["order"] },
  delay: { title: "Report a delay", fields: ["truck", "hours"], required: ["hours"] },
  breakdown: { title: "Report a breakdown", fields: ["truck", "ready"], hint: "Without a time, its load is taken to be at the depot at once." },
  repair: { title: "Report a repair", fields: ["truck"] },
  hire: {
    title: "Add a hired van", event: "truck", fields: ["truck", "limits", "starts", "ends", "fixed_cost"], creates: "truck",
    hint: "Its costs, depot and capacity are those of the first truck, unless you give them.",
  },
  shift: { title: "Extend a shift", event: "truck", fields: ["truck", "ends"], required: ["ends"] },
};
/** @type {Api.Texts} */
const LABELS = {
  earliest: "Earliest", latest: "Latest", hours: "For how long", at: "Time of the event",
  latitude: "Latitude, if it is a new place", ready: "Its load can be loaded again at",
  starts: "Shift starts", ends: "Shift ends", fixed_cost: "Cost for the day",
};
/** @type {Api.Texts} */
const EXAMPLES = { earliest: "hh:mm", latest: "hh:mm", ready: "hh:mm", starts: "now", ends: "hh:mm", hours: "0:45", at: "now" };
const ANY_TRUCK = "\n"; // no truck's name

/** @type {(kind: string, board: Api.Board) => string[][]} */
function orderChoices(kind, board) {
  const stops = new Map(stopsOf(board).map((stop) => [stop.order, stop]));
  /** @param {Api.Order} entry */
  const isOpen = ({ order }) => stops.get(order)?.progress !== "done" || (["done", "failed"].includes(kind) && stops.get(order)?.basis !== "reported");
  /** @param {Api.Order} entry */
  const text = ({ order, location }) => [order, location !== order && location, stops.get(order)?.truck ?? "unserved"].filter(Boolean).join(" · ");
  return board.orders.filter(isOpen).map((entry) => [entry.order, text(entry)]);
}

/** @type {(kind: string, day: Api.Clock, board: Api.Board) => string[][]} */
function truckChoices(kind, day, board) {
  const fitting = board.trucks.filter(({ broken }) => broken === (kind === "repair"));
  /** @param {Api.Truck} entry */
  const text = ({ truck, ends }) => (kind === "shift" && ends != null ? `${truck}, until ${clock(day, ends)}` : truck);
  return [...fitting.map((entry) => [entry.truck, text(entry)]), ...(kind === "move" ? [[ANY_TRUCK, "any truck (unpin)"]] : [])];
}

/** @type {(kind: string, day: Api.Clock, board: Api.Board, given: Partial<Api.Texts>) => HTMLElement[]} */
function fieldsOf(kind, day, board, given) {
  const { fields, creates, required = [] } = FORMS[kind];
  /** @type {Record<string, string[][]>} */
  const picked = { order: orderChoices(kind, board), truck: truckChoices(kind, day, board) };
  /** @type {(name: string, label?: string) => HTMLElement} */
  const field = (name, label = LABELS[name] ?? capitalised(name)) => {
    if (name in picked && name !== creates) {
      return labelled(label, select({ name, required: "" }, [["", ""], ...picked[name]], given[name]));
    }
    const list = name === "location" && "locations";
    return labelled(label, input({ name, list, placeholder: EXAMPLES[name], required: name === creates || required.includes(name) }));
  };
  /** @type {Record<string, HTMLElement[]>} */
  const groups = {
    amounts: Object.entries(board.amounts).map(([key, label]) => field(key, capitalised(label))),
    limits: Object.entries(board.limits).map(([key, label]) => field(key, `Holds, ${label}`)),
    position: board.takes_positions ? [field("latitude"), field("longitude")] : [],
  };
  return [...fields, "at"].flatMap((name) => groups[name] ?? field(name));
}

/** @type {(creates: Form["creates"], cells: Cells, board: Api.Board) => void} */
function refuseIfTaken(creates, cells, board) {
  if (!creates) return;
  const taken = creates === "order" ? board.orders.map(({ order }) => order) : board.trucks.map(({ truck }) => truck);
  if (taken.some((name) => name.toLowerCase() === (cells[creates] || "").toLowerCase())) {
    throw new Refused(409, { error: `There is already the ${creates} ${cells[creates]}; give another name.`, field: creates });
  }
}

/** @type {(board: Api.Board, price: Api.Price) => Content} */
function priceText(board, { cost_before, cost, distance, late, dropped, rows }) {
  /** @param {number} value */
  const signed = (value) => `${value < -0.05 ? "−" : "+"}${number(Math.abs(value), 1)}`;
  const harm = [late && `${counted(late, "order")} would be late`, dropped && `${counted(dropped, "order")} would go unserved`];
  return [
    element("p", {}, element("b", {}, `Cost ${signed(cost - cost_before)}`), `, to ${number(cost, 1)}. Distance ${signed(distance)} ${board.distance_unit}`),
    ...harm.filter(Boolean).map((text) => element("p", { class: "bad" }, `${text}.`)),
    rows.length ? table(["order", "truck", "done", ""], rows.map((row) => [row.order, row.truck, row.done, row.reason || (row.late && `${row.late} late`)])) : quiet("No order changes its truck or its time."),
  ];
}

// `given` are the order or the truck to begin with.
/** @type {(kind: string, shown: Shown, refresh: () => void, given?: Partial<Api.Texts>) => void} */
export function openEventForm(kind, { day, board }, refresh, given = {}) {
  const { title, event = kind, hint = "", creates, priced } = FORMS[kind];
  const dialog = byId("event-dialog", HTMLDialogElement);
  const form = within(dialog, "form", HTMLFormElement);
  show(byId("event-title"), title);
  show(within(form, ".hint"), hint);
  show(byId("price"));
  show(byId("locations"), board.locations.map((value) => element("option", { value })));
  within(form, ".fields").replaceChildren(...fieldsOf(kind, day, board, given));

  /** @type {() => Cells} */
  const cells = () => {
    const typed = [...new FormData(form)].map(([name, text]) => [name, text === ANY_TRUCK ? false : String(text).trim()]);
    return { event, ...Object.fromEntries(typed.filter(([, text]) => text !== "")) };
  };
  /** @type {Promise<Api.Price>} */
  let latest;
  form.onchange = async () => {
    if (!priced || !form.checkValidity()) return;
    const asked = (latest = request("POST", dayPath(day.name, "preview"), cells()));
    show(byId("price"), quiet("Working out what it costs…"));
    const { price, error } = await asked.then((price) => ({ price, error: null }), (error) => ({ price: null, error }));
    if (asked !== latest) return;
    show(byId("price"), price && priceText(board, price));
    showFailure(form, error);
  };

  const id = newId(); // for the whole dialog, so that sending again after a lost reply cannot act twice
  ask(dialog, async () => {
    refuseIfTaken(creates, cells(), board);
    /** @type {Api.Receipts} */
    const { events, warnings } = await request("POST", dayPath(day.name, "events"), { id, ...cells() });
    const [{ state, event }] = events;
    const when = `${state === "waiting" ? "Waiting until" : "Recorded for"} ${clock(day, event.at)}.`;
    show(byId("receipt"), [when, ...warnings].join(" "));
    refresh();
  });
}
