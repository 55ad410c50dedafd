// What the phone keeps of one truck's day. It goes by the truck and not by the link, so a new link
// sends what an old one could not.

import { present } from "./dom.js";

const PREFIX = "tara-driver ";
const KEPT_SECONDS = 7 * 86400;

export class Memory {
  #key;
  /** @type {Driver.Kept} */
  #values = { sheet: null, seen: null, ahead: 0, outbox: [], refused: [] };
  #isStored = true;

  /** @param {Api.Sheet} sheet */
  constructor({ day, created, truck, timestamp }) {
    this.#key = PREFIX + JSON.stringify([day, created, truck]);
    this.#withStorage(() => forgetDaysBefore(timestamp - KEPT_SECONDS));
  }

  // Read anew each time, since the link may be open in two tabs.
  get values() {
    this.#withStorage(() => Object.assign(this.#values, stored(this.#key)));
    return this.#values;
  }

  /** @param {(values: Driver.Kept) => Partial<Driver.Kept>} changes */
  change(changes) {
    Object.assign(this.#values, changes(this.values));
    this.#withStorage(() => localStorage.setItem(this.#key, JSON.stringify(this.#values)));
  }

  get outlivesThePage() {
    return this.#isStored;
  }

  /** @param {() => void} use */
  #withStorage(use) {
    try {
      if (this.#isStored) use();
    } catch {
      this.#isStored = false; // it is full, or switched off
    }
  }
}

/** @type {(key: string) => Driver.Kept | null} */
const stored = (key) => JSON.parse(localStorage.getItem(key) ?? "null");

/** @param {number} timestamp */
function forgetDaysBefore(timestamp) {
  for (const key of Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) {
    if (present(stored(key)?.sheet).timestamp < timestamp) localStorage.removeItem(key);
  }
}
