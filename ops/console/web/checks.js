// The control charts: whether outcomes still fall where the forecasts said.

import { createChart, rangeOf } from "./chart.js";
import { badge, chooser, fill, html, legendKeys } from "./dom.js";
import { secondsOf } from "./format.js";

/** @typedef {import("./chart.js").Point} Point */

/** `field` is what a chart plots, from a validation record. */
const CHARTS = /** @type {const} */ ([
  { field: "level", title: "Single outcomes (Shewhart)", help: "A sudden, large miss.", twoSided: true },
  {
    field: "ewma",
    title: "Recent mean (EWMA)",
    help: "Outcomes lean above or below the forecast.",
    twoSided: true,
  },
  { field: "cusum", title: "Running sum (CUSUM)", help: "A small lean that lasts.", twoSided: true },
  {
    field: "spread_cusum",
    title: "Spread (CUSUM)",
    help: "Outcomes scatter more than the bands allow.",
    twoSided: false,
  },
]);

/** @param {Frame} frame @param {Validation[]} records @param {typeof CHARTS[number]} chart @returns {import("./chart.js").Picture} */
function pictureOf(frame, records, { field, title, twoSided }) {
  /** @type {Point[]} */
  const values = records.map((record) => [secondsOf(record.time), record[field]]);
  /** @type {Point[]} */
  const upper = records.map((record) => [secondsOf(record.time), record[`${field}_limit`]]);
  /** @type {Point[]} */
  const lower = upper.map(([time, limit]) => [time, twoSided && limit !== null ? -limit : null]);
  const beyond = values.filter(([, value], i) => Math.abs(value ?? 0) > (upper[i][1] ?? Infinity));
  const end = secondsOf(frame.time ?? records[0].time);
  return {
    label: `${title}: ${beyond.length} of ${values.length} points are beyond the limits`,
    x: { range: [Math.min(values[0][0], end - frame.interval), end], zone: frame.timezone },
    y: { range: rangeOf([0, ...[...values, ...upper, ...lower].map(([, value]) => value)]) },
    paint(pen) {
      for (const limit of [upper, lower]) pen.line(limit, { tone: "critical", width: 1, dash: [6, 5] });
      if (field === "level") pen.dots(values, { tone: "accent", width: 2 });
      else pen.line(values, { tone: "accent", width: 1.5 });
      pen.dots(beyond, { tone: "critical", width: 3.5 }, 3);
    },
  };
}

/** @returns {View<Frame>} */
export function createChecks() {
  /** @type {Frame} */
  let frame;
  const metric = chooser("Metric", draw);
  const state = html("span");
  const plots = CHARTS.map(() => createChart(190));
  const cards = CHARTS.map((chart, i) =>
    html(
      "section",
      { class: "card stack tight" },
      html("div", {}, html("h2", {}, chart.title), html("p", { class: "muted small" }, chart.help)),
      plots[i].element,
    ),
  );
  const legend = html(
    "div",
    { class: "legend" },
    legendKeys([["critical dashed", "Limit"]]),
    html("span", {}, html("span", { class: "toned critical" }, "◆"), " Beyond it"),
  );
  const charts = html(
    "div",
    { class: "stack" },
    html("div", { class: "row spread" }, html("div", { class: "row" }, metric.element, state), legend),
    html("div", { class: "grid wide" }, cards),
  );
  const nothing = html("p", { class: "card empty" }, "No outcome has been checked against its forecast yet.");

  function draw() {
    const signalled = frame.validation.findLast((record) => record.signal);
    const chosen = metric.offer(
      [...new Set(frame.validation.map((record) => record.metric))].sort(),
      signalled?.metric ?? "entries",
    );
    const records = frame.validation.filter((record) => record.metric === chosen);
    const last = records.at(-1);
    charts.hidden = !last;
    nothing.hidden = Boolean(last);
    if (!last) return;
    fill(
      state,
      last.level_limit === null
        ? badge("neutral", "Still learning what is usual")
        : last.signal
          ? badge("warning", `Signal: ${last.signal}`)
          : badge("good", "Within its limits"),
    );
    CHARTS.forEach((chart, i) => plots[i].update(pictureOf(frame, records, chart)));
  }

  return {
    element: html("div", {}, charts, nothing),
    update(next) {
      frame = next;
      draw();
    },
    destroy: () => plots.forEach((plot) => plot.destroy()),
  };
}
