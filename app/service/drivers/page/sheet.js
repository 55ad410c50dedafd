// A truck's sheet as a value: with reports that the server has yet to show, and against an older one.

const NOTABLE_HOURS = 10 / 60;

/** @param {{ items: Driver.Item[] }} sheet */
export const stopsOf = (sheet) => sheet.items.filter((item) => item.kind === "stop");

/** @param {Driver.Stop} stop */
export const isReported = (stop) => stop.outcome === "done" || stop.outcome === "failed";

/** @type {(sheet: Driver.Sheet, reports: Driver.Report[]) => Driver.Sheet} */
export const withReports = (sheet, reports) => ({ ...sheet, items: reports.reduce(withReport, sheet.items) });

/** @type {(items: Driver.Item[], report: Driver.Report) => Driver.Item[]} */
function withReport(items, { id, event, order, reason = "", undoes }) {
  const stops = stopsOf({ items });
  if (event === "undo") {
    const undone = stops.find((item) => item.report === undoes);
    if (!undone) return items;
    const triedAgain = stops.some((item) => item !== undone && item.order === undone.order && !item.outcome);
    const reopened = triedAgain ? [] : { ...undone, outcome: null, report: null, reason: "", unsent: false };
    return items.flatMap((item) => (item === undone ? reopened : item));
  }
  if (stops.some((item) => item.report === id)) return items;
  const stop = stops.find((item) => item.order === order && !isReported(item));
  return items.map((item) => (item === stop ? { ...stop, outcome: event, report: id, reason, unsent: true } : item));
}

// In sentences. Times slide all day, so only that of a loading is news.
/** @type {(before: Driver.Sheet, after: Driver.Sheet) => string[]} */
export function changesBetween(before, after) {
  const [was, now] = [before, after].map((sheet) => new Map(stopsOf(sheet).map((stop) => [stop.order, stop])));
  /** @param {string} order */
  const openInBoth = (order) => [was, now].every((stops) => stops.has(order) && !stops.get(order)?.outcome);
  const [oldSequence, sequence] = [was, now].map((stops) => [...stops.keys()].filter(openInBoth));
  return [
    ...[...was.keys()].filter((order) => !now.has(order)).map((order) => `${order} is no longer on your list.`),
    ...[...now.values()].flatMap((stop) => changesOfStop(was.get(stop.order), stop)),
    ...(differ(oldSequence, sequence) ? ["Your stops are in a new sequence."] : []),
    ...changesOfLoading(before, after),
  ];
}

/** @type {(one: unknown, other: unknown) => boolean} */
const differ = (one, other) => JSON.stringify(one) !== JSON.stringify(other);

/** @type {(was: Driver.Stop | undefined, stop: Driver.Stop) => string[]} */
function changesOfStop(was, stop) {
  const { order, place, address, window, load, collect } = stop;
  if (!was) return [`New stop: ${order}${place === order ? "" : `, ${place}`}.`];
  /** @param {(keyof Driver.Stop)[]} keys */
  const changed = (...keys) => keys.some((key) => differ(was[key], stop[key]));
  return [
    isReported(was) && !isReported(stop) && `${order} is to do again.`,
    isReported(stop) && changed("outcome") && `${order} was marked as ${stop.outcome}.`,
    changed("place", "address") && `${order} now goes to ${address || place}.`,
    changed("window") && `${order} has a new window: ${window}.`,
    changed("load") && `${order} has a new load: ${load || "nothing"}.`,
    changed("collect") && `At ${order}, now collect ${collect || "nothing"}.`,
    changed("notes") && `${order} has new notes.`,
  ].filter(Boolean);
}

/** @type {(before: Driver.Sheet, after: Driver.Sheet) => string[]} */
function changesOfLoading(before, after) {
  const [was, now] = [before, after].map((sheet) => sheet.items.filter((item) => item.kind === "load"));
  return now
    .filter((load, trip) => load.hours > after.now && Math.abs(load.hours - was[trip]?.hours) >= NOTABLE_HOURS)
    .slice(0, 1)
    .map((load) => `Your next loading is now at ${load.time}.`);
}
