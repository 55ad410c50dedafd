// The dialog with each driver's link.

import { dayPath, get, request } from "./api.js";
import { stopsOf } from "./board.js";
import { input } from "./dialogs.js";
import { action, byId, element, show, table } from "./dom.js";
import { counted } from "./wording.js";

/** @param {Shown} shown */
export async function openLinks({ day, board }) {
  showLinks(board, await get(dayPath(day.name, "links")));
  byId("links-local").hidden = !["localhost", "127.0.0.1", "[::1]"].includes(location.hostname);
  byId("links-dialog", HTMLDialogElement).showModal();
}

/** @type {(shown: Shown, truck: string) => Promise<void>} */
export async function revokeLink({ day, board }, truck) {
  if (!confirm(`Revoke the link of ${truck}? Its driver will need the new one.`)) return;
  showLinks(board, await request("DELETE", dayPath(day.name, "links", truck)));
}

// Without TLS a page has no clipboard, but may still copy what is selected.
/** @param {HTMLElement} button */
export function copyLink(button) {
  button.closest("tr")?.querySelector("input")?.select();
  if (document.execCommand("copy")) button.textContent = "Copied";
}

/** @type {(board: Api.Board, paths: Api.Links) => void} */
function showLinks(board, paths) {
  const stops = stopsOf(board);
  /** @param {string[]} link */
  const row = ([truck, path]) => {
    const href = new URL(`.${path}`, location.origin + location.pathname).href;
    return [
      element("a", { href, target: "_blank", rel: "noreferrer" }, truck),
      counted(stops.filter((stop) => stop.truck === truck).length, "stop"),
      input({ value: href, readonly: "", "aria-label": `The link of ${truck}` }),
      [action("Copy", { action: "copy" }), " ", action("Revoke", { action: "revoke", truck })],
    ];
  };
  show(byId("links"), table(["truck", "", "link", ""], Object.entries(paths).map(row)));
}
