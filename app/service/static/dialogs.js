// What all dialogs share: labelled fields, and a refusal shown where it was typed.

import { Refused } from "./api.js";
import { element } from "./dom.js";

export const failureText = (error) =>
  error instanceof Refused ? error.message : "The server did not answer. It is safe to try again.";

export const alertFailure = (error) => alert(failureText(error));

export const newId = () => `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(16)}`;

export const labelled = (text, control, kind) => element("label", { class: kind }, text, control);

export const input = (attributes) => element("input", { autocomplete: "off", ...attributes });

// Each choice is a value and its text.
export const select = (attributes, choices, chosen) =>
  element("select", attributes, choices.map(([value, text]) => element("option", { value, selected: value === chosen && "" }, text)));

export function showFailure(form, error) {
  form.querySelector(".error").textContent = error ? failureText(error) : "";
  for (const control of form.elements) control.setAttribute("aria-invalid", Boolean(control.name) && control.name === error?.field);
}

// Shows the dialog until `send` succeeds. What was typed stays through a refusal.
export function ask(dialog, send) {
  const form = dialog.querySelector("form");
  const submit = form.querySelector(".primary");
  form.onsubmit = async (event) => {
    event.preventDefault();
    submit.disabled = true;
    showFailure(form, null);
    await send().then(() => dialog.close(), (error) => showFailure(form, error));
    submit.disabled = false;
  };
  showFailure(form, null);
  dialog.showModal();
}
