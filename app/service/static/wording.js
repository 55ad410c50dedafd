// Times and figures in words, as the terminal and the report give them.

/** @param {number} value */
const twoDigits = (value) => String(value).padStart(2, "0");

/** @type {(value: number, digits?: number) => string} */
export const number = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** @type {(count: number, noun: string) => string} */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

// 14:30, 05:10+1 on the day after, or "02:30 again" once the clocks have gone back.
// A benchmark's times keep their own unit.
/** @type {(day: Api.Clock, hours: number) => string} */
export function clock(day, hours) {
  if (!day.clock_times) return number(hours);
  const { changes_at = Infinity, jump = 0 } = day.clock_change ?? {};
  const real = Math.round(hours * 60);
  const since = real - Math.round(changes_at * 60);
  const minutes = since >= 0 ? real + Math.round(jump * 60) : real;
  const again = since >= 0 && since < -jump * 60 ? " again" : "";
  const days = Math.floor(minutes / 1440);
  const time = `${twoDigits(Math.floor(minutes / 60) % 24)}:${twoDigits(minutes % 60)}`;
  return (days ? `${time}+${days}` : time) + again;
}

/** @param {number} hours */
export function duration(hours) {
  const minutes = Math.max(1, Math.round(hours * 60));
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${twoDigits(minutes % 60)} min`;
}

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);
