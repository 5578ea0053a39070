// A strip chart of the last two minutes, or of as much as the page has seen.

import { h, svg } from "./dom.js";
import { count, duration, roundUp } from "./format.js";

export const SPAN_S = 120;
const LEAST_SPAN_S = 20;
const LEAST_LATENCY_S = 1e-6;
const LONGEST_JOIN_S = 10;

/** An axis is given the highest value, and returns its label and the height, from 0 to 1, of any value. */
export function linear(highest) {
  const top = roundUp(Math.max(highest, 5));
  return [count(top), (value) => value / top];
}

/** The tail of latency can be a thousand times its middle. */
export function logSeconds(highest) {
  const top = 10 ** Math.ceil(Math.log10(Math.max(highest, 1e-4)));
  const height = (value) => Math.max(Math.log(value / LEAST_LATENCY_S) / Math.log(top / LEAST_LATENCY_S), 0);
  return [`${duration(top)}, log scale`, height];
}

/** Points have a time `at` in seconds. A series is {key, tone, isFilled}; a point whose key is null is passed over. */
export function chart(points, series, axis) {
  const [label, height] = axis(Math.max(...points.flatMap((point) => series.map(({ key }) => point[key] ?? 0))));
  const now = points.at(-1)?.at ?? 0;
  const span = Math.max(now - (points[0]?.at ?? 0), LEAST_SPAN_S);
  const shapes = series.map(({ key, tone, isFilled }) =>
    runs(points.filter((point) => point[key] !== null)).map((run) => {
      const places = run.map((point) => [100 - (100 * (now - point.at)) / span, 100 - 100 * height(point[key])]);
      const line = `M${places.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}h0`;
      return [
        isFilled && svg(`path.area.${tone}`, { d: `${line}V100H${places[0][0].toFixed(1)}Z` }),
        svg(`path.line.${tone}`, { d: line }),
      ];
    }),
  );
  const frame = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" };
  const grid = svg("path.grid", { d: "M0 0H100M0 50H100M0 100H100" });
  return h("div.chart", svg("svg", frame, grid, shapes), h("span", label), h("span.span", `${count(span)} s ago`));
}

/** No line is drawn across a time about which nothing is known. */
function runs(points) {
  const found = [];
  points.forEach((point, index) => {
    if (!index || point.at - points[index - 1].at > LONGEST_JOIN_S) found.push([]);
    found.at(-1).push(point);
  });
  return found;
}
