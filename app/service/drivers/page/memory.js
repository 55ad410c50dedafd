// What the phone keeps of one truck's day. It goes by the truck and not by the link, so a new link
// sends what an old one could not.

const PREFIX = "tara-driver ";
const KEPT_SECONDS = 7 * 86400;

export class Memory {
  #key;
  #values = { sheet: null, seen: null, ahead: 0, outbox: [], refused: [] };
  #isStored = true;

  constructor({ day, created, truck, timestamp }) {
    this.#key = PREFIX + JSON.stringify([day, created, truck]);
    this.#withStorage(() => forgetDaysBefore(timestamp - KEPT_SECONDS));
  }

  // Read anew each time, since the link may be open in two tabs.
  get values() {
    this.#withStorage(() => Object.assign(this.#values, JSON.parse(localStorage.getItem(this.#key))));
    return this.#values;
  }

  change(changes) {
    Object.assign(this.#values, changes(this.values));
    this.#withStorage(() => localStorage.setItem(this.#key, JSON.stringify(this.#values)));
  }

  get outlivesThePage() {
    return this.#isStored;
  }

  #withStorage(use) {
    try {
      if (this.#isStored) use();
    } catch {
      this.#isStored = false; // it is full, or switched off
    }
  }
}

function forgetDaysBefore(timestamp) {
  for (const key of Object.keys(localStorage).filter((key) => key.startsWith(PREFIX))) {
    if (JSON.parse(localStorage.getItem(key)).sheet.timestamp < timestamp) localStorage.removeItem(key);
  }
}
