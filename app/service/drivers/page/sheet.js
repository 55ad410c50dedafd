// A truck's sheet as a value: with reports that the server has yet to show, and against an older one.

const NOTABLE_HOURS = 10 / 60;

export const stopsOf = (sheet) => sheet.items.filter((item) => item.kind === "stop");

export const isReported = (stop) => stop.outcome === "done" || stop.outcome === "failed";

export const withReports = (sheet, reports) => ({ ...sheet, items: reports.reduce(withReport, sheet.items) });

function withReport(items, { id, event, order, reason, undoes }) {
  if (event === "undo") {
    const undone = items.find((item) => item.report === undoes);
    const triedAgain = items.some((item) => item !== undone && item.order === undone?.order && !item.outcome);
    const reopened = triedAgain ? [] : { ...undone, outcome: null, report: null, reason: "", unsent: false };
    return items.flatMap((item) => (item === undone ? reopened : item));
  }
  if (items.some((item) => item.report === id)) return items;
  const stop = items.find((item) => item.order === order && !isReported(item));
  return items.map((item) => (item === stop ? { ...stop, outcome: event, report: id, reason, unsent: true } : item));
}

// In sentences. Times slide all day, so only that of a loading is news.
export function changesBetween(before, after) {
  const [was, now] = [before, after].map((sheet) => new Map(stopsOf(sheet).map((stop) => [stop.order, stop])));
  const openInBoth = (order) => [was, now].every((stops) => stops.has(order) && !stops.get(order).outcome);
  const [oldSequence, sequence] = [was, now].map((stops) => [...stops.keys()].filter(openInBoth));
  return [
    ...[...was.keys()].filter((order) => !now.has(order)).map((order) => `${order} is no longer on your list.`),
    ...[...now.values()].flatMap((stop) => changesOfStop(was.get(stop.order), stop)),
    ...(differ(oldSequence, sequence) ? ["Your stops are in a new sequence."] : []),
    ...changesOfLoading(before, after),
  ];
}

const differ = (one, other) => JSON.stringify(one) !== JSON.stringify(other);

function changesOfStop(was, stop) {
  const { order, place, address, window, load, collect } = stop;
  if (!was) return [`New stop: ${order}${place === order ? "" : `, ${place}`}.`];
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

function changesOfLoading(before, after) {
  const [was, now] = [before, after].map((sheet) => sheet.items.filter((item) => item.kind === "load"));
  return now
    .filter((load, trip) => load.hours > after.now && Math.abs(load.hours - was[trip]?.hours) >= NOTABLE_HOURS)
    .slice(0, 1)
    .map((load) => `Your next loading is now at ${load.time}.`);
}
