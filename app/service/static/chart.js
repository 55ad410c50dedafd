// MSD by round, on a logarithmic scale. Anything below FLOOR is drawn at it.

import { svgElement } from "./dom.js";

const FLOOR = 1e-7;
const MOST_LINES = 4;
const [LEFT, RIGHT, TOP, BOTTOM] = [42, 312, 8, 150];

/** @param {number[]} msd */
export function msdChart(msd) {
  /** @param {Content[]} parts */
  const chart = (...parts) =>
    svgElement("svg", { viewBox: "0 0 320 168", role: "img", "aria-label": "MSD by round" }, ...parts);
  if (!msd.length) return chart();
  const powers = msd.map((value) => Math.log10(Math.max(value, FLOOR)));
  const low = Math.floor(Math.min(...powers));
  const high = Math.max(low + 1, Math.ceil(Math.max(...powers)));
  /** @param {number} round */
  const x = (round) => LEFT + ((RIGHT - LEFT) * (round - 1)) / Math.max(1, msd.length - 1);
  /** @param {number} power */
  const y = (power) => BOTTOM - ((BOTTOM - TOP) * (power - low)) / (high - low);
  /** @type {(left: number, top: number, anchor: string, text: string) => SVGElement} */
  const label = (left, top, anchor, text) => svgElement("text", { x: left, y: top, "text-anchor": anchor }, text);

  const grid = [];
  for (let power = high; power >= low; power -= Math.ceil((high - low) / MOST_LINES)) {
    const text = Math.abs(power) > 3 ? `1e${power}` : String(Number(`1e${power}`));
    grid.push(svgElement("line", { x1: LEFT, x2: RIGHT, y1: y(power), y2: y(power) }));
    grid.push(label(LEFT - 6, y(power) + 4, "end", text));
  }
  const points = powers.map((power, index) => `${x(index + 1).toFixed(1)},${y(power).toFixed(1)}`);
  return chart(
    grid,
    label(LEFT, BOTTOM + 15, "middle", "1"),
    msd.length > 1 && label(RIGHT, BOTTOM + 15, "end", `round ${msd.length}`),
    svgElement("polyline", { points: points.join(" ") }),
    svgElement("circle", { cx: x(msd.length), cy: y(powers[msd.length - 1]), r: 3 }),
  );
}
