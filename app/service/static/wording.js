// Times and figures in words, as the terminal and the report give them.

const twoDigits = (value) => String(value).padStart(2, "0");

export const number = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

// 14:30, or 05:10+1 on the day after. A benchmark's times keep their own unit.
export function clock(day, hours) {
  if (!day.clock_times) return number(hours);
  const minutes = Math.round(hours * 60);
  const days = Math.floor(minutes / 1440);
  const time = `${twoDigits(Math.floor(minutes / 60) % 24)}:${twoDigits(minutes % 60)}`;
  return days ? `${time}+${days}` : time;
}

export function duration(hours) {
  const minutes = Math.max(1, Math.round(hours * 60));
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${twoDigits(minutes % 60)} min`;
}

export function eventText({ event, order, truck, hours }) {
  return {
    order: `order ${order}`,
    cancel: `${order} cancelled`,
    done: `${order} delivered`,
    delay: `${truck} delayed by ${duration(hours)}`,
    breakdown: `${truck} breaks down`,
    repair: `${truck} repaired`,
  }[event];
}
