// A strip chart of the last two minutes, or of as much as the page has seen.

import { h, svg } from "./dom.js";
import { count, roundUp } from "./format.js";

export const SPAN_S = 120;
const LEAST_SPAN_S = 20;
const LONGEST_JOIN_S = 10;

/**
 * Points have a time `at` in seconds. A series is {key, tone, isFilled}; a point whose key is null is passed over.
 * `least` is the lowest that the top of the chart may be, and `label` writes that top.
 */
export function chart(points, series, least, label) {
  const top = roundUp(Math.max(least, ...points.flatMap((point) => series.map(({ key }) => point[key] ?? 0))));
  const now = points.at(-1)?.at ?? 0;
  const span = Math.max(now - (points[0]?.at ?? 0), LEAST_SPAN_S);
  const shapes = series.map(({ key, tone, isFilled }) =>
    runs(points.filter((point) => point[key] !== null)).map((run) => {
      const places = run.map((point) => [100 - (100 * (now - point.at)) / span, 100 - (100 * point[key]) / top]);
      const line = `M${places.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}h0`;
      return [
        isFilled && svg(`path.area.${tone}`, { d: `${line}V100H${places[0][0].toFixed(1)}Z` }),
        svg(`path.line.${tone}`, { d: line }),
      ];
    }),
  );
  const frame = { viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" };
  const grid = svg("path.grid", { d: "M0 0H100M0 50H100M0 100H100" });
  return h("div.chart", svg("svg", frame, grid, shapes), h("span", label(top)), h("span.span", `${count(span)} s ago`));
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
