// What all dialogs share: labelled fields, and a refusal shown where it was typed.

import { Refused } from "./api.js";
import { element, within } from "./dom.js";

/** @param {unknown} error */
export const failureText = (error) =>
  error instanceof Refused ? error.message : "The server did not answer. It is safe to try again.";

/** @param {unknown} error */
export const alertFailure = (error) => alert(failureText(error));

export const newId = () => `page-${crypto.getRandomValues(new BigUint64Array(1))[0].toString(16)}`;

/** @type {(text: string, control: HTMLElement, kind?: string) => HTMLElement} */
export const labelled = (text, control, kind) => element("label", { class: kind }, text, control);

/** @param {Attributes} attributes */
export const input = (attributes) => element("input", { autocomplete: "off", ...attributes });

// Each choice is a value and its text.
/** @type {(attributes: Attributes, choices: string[][], chosen?: string | null) => HTMLSelectElement} */
export const select = (attributes, choices, chosen) =>
  element("select", attributes, choices.map(([value, text]) => element("option", { value, selected: value === chosen && "" }, text)));

/** @type {(form: HTMLFormElement, error: unknown) => void} */
export function showFailure(form, error) {
  within(form, ".error").textContent = error ? failureText(error) : "";
  const field = error instanceof Refused && error.field;
  for (const control of form.elements) control.setAttribute("aria-invalid", String(Boolean(field) && control.getAttribute("name") === field));
}

// Shows the dialog until `send` succeeds. What was typed stays through a refusal.
/** @type {(dialog: HTMLDialogElement, send: () => Promise<void>) => void} */
export function ask(dialog, send) {
  const form = within(dialog, "form", HTMLFormElement);
  const submit = within(form, ".primary", HTMLButtonElement);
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
