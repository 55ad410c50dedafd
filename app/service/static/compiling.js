// Says that the server is compiling, in each place where someone may be waiting for a plan.

import { element, show } from "./dom.js";

/** @param {Api.Compiling | null} compiling */
export function showCompiling(compiling) {
  for (const place of document.querySelectorAll(".compiling")) {
    place.toggleAttribute("hidden", !compiling);
    show(place, compiling && notice(compiling));
  }
}

/** @param {Api.Compiling} compiling */
function notice({ what, parts_done, parts, last_step }) {
  const howFar = last_step ? "The last step, which is the longest" : `${parts_done} of ${parts} parts`;
  // The last step says nothing of how far it is, so its bar has no value.
  const bar = element("progress", { max: parts, value: last_step ? null : parts_done, "aria-label": "Compiled so far" });
  return [
    element("span", {}, `The server is getting ready: it is compiling ${what}. A plan that needs it comes when that is done.`),
    element("span", { "aria-live": "off" }, bar, ` ${howFar}`),
  ];
}
