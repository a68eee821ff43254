// The picture of forecasts against outcomes in a report, and its legend.

import { MARKER_SIGNS, rangeOf } from "./chart.js";
import { html, legendKeys } from "./dom.js";
import { measure } from "./format.js";
import { DAY } from "./report-data.js";

/** @typedef {import("./report-data.js").Sample} Sample */
/** @typedef {import("./report-data.js").ChartData} ChartData */

/** @type {Record<string, {tone: string, marker: number, words: string}>} */
const MARKS = {
  hit: { tone: "good", marker: 0, words: "hit" },
  late: { tone: "warning", marker: 1, words: "late" },
  missed: { tone: "critical", marker: 3, words: "missed" },
  false: { tone: "series-3", marker: 2, words: "false alarm" },
};
const WARNINGS = ["right", "false", "undecided"];

/** @param {ChartData["alerts"]} alerts Those that watch the metric. */
export const legendOf = (alerts) => [
  ...legendKeys([
    ["plain", "measured"],
    ["neutral dashed thin", "estimated"],
    ["info thin", "forecast median"],
    ["info area", "90% band"],
    ["neutral dotted", "model in doubt (along the foot)"],
  ]),
  ...legendKeys(
    alerts.map(({ name, metric, above }) => ["critical dashed", `${name}: ${measure(metric, above)}`]),
  ),
  ...(alerts.length
    ? [
        ...legendKeys([["warning area", "warning on (full height)"]]),
        ...Object.values(MARKS).map(({ tone, marker, words }) =>
          html("span", {}, html("b", { class: tone }, MARKER_SIGNS[marker]), words),
        ),
      ]
    : []),
];

/**
 * @param {ChartData} data
 * @param {string} metric
 * @param {Sample[]} samples
 * @param {[number, number]} range
 * @returns {import("./chart.js").Picture}
 */
export function pictureOf(data, metric, samples, range) {
  const limits = data.alerts.filter((alert) => alert.metric === metric);
  const visible = (/** @type {import("./report-data.js").Mark} */ [, , start, end]) =>
    end >= range[0] && start <= range[1];
  const episodes = data.episodes.filter((mark) => visible(mark) && data.alerts[mark[1]].metric === metric);
  const [bottom, highest] = rangeOf([
    0,
    ...limits.map(({ above }) => above),
    ...samples.flatMap(({ value, low, high }) => [value, low, high]),
  ]);
  const top = highest + (highest - bottom) * (limits.length ? 0.1 : 0);
  /** @param {keyof Sample} key @returns {import("./chart.js").Point[]} */
  const series = (key, from = samples) => from.map((sample) => [sample.time, sample[key]]);
  /** @param {number} start @param {number} end @param {number} y @returns {import("./chart.js").Point[]} */
  const level = (start, end, y) => [start, end].map((time) => [time, y]);
  /** @type {Sample[][]} */
  const unbroken = [[]];
  for (const sample of samples) {
    if (sample.median === null) unbroken.push([]);
    else unbroken[unbroken.length - 1].push(sample);
  }
  const alone = samples.filter((_, i) =>
    [i - 1, i + 1].every((n) => (samples[n]?.measured ?? null) === null),
  );
  return {
    label: `Forecasts of ${metric} against outcomes. The tables below give the figures.`,
    x: { range, zone: data.zone },
    y: { range: [bottom, top], metric },
    paint(pen) {
      for (const [kind, , start, end] of episodes)
        if (WARNINGS.includes(kind))
          pen.band(level(start, end, bottom), level(start, end, top), { tone: "warning", alpha: 0.18 });
      for (const part of unbroken)
        pen.band(series("low", part), series("high", part), { tone: "accent", alpha: 0.22 });
      pen.line(series("median"), { tone: "accent", width: 1 });
      pen.line(series("value"), { tone: "muted", width: 1, dash: [4, 3] });
      pen.line(series("measured"), { tone: "text", width: samples.length > 300 ? 1.2 : 2 });
      pen.dots(series("measured", alone), { tone: "text", width: 2 });
      for (const [, , start, end] of data.doubts.filter(visible))
        pen.line(level(start, end, bottom + (top - bottom) * 0.01), {
          tone: "muted",
          width: 5,
          dash: [3, 2],
        });
      for (const { above } of limits)
        pen.line(level(...range, above), { tone: "critical", width: 1, dash: [6, 4] });
      for (const [kind, , start] of episodes)
        if (kind in MARKS)
          pen.dots(
            [[start, top - (top - bottom) * (0.02 + 0.03 * Object.keys(MARKS).indexOf(kind))]],
            { tone: MARKS[kind].tone, width: 4 },
            MARKS[kind].marker,
          );
    },
  };
}

/** Labels for periods too long for the chart's own axis. @param {[number, number]} range @param {number} width */
export function monthLabels([from, to], width) {
  const fit = width / 80;
  if ((to - from) / (7 * DAY) <= fit) return [];
  const every =
    [1, 2, 3, 6, 12, 24, 60, 120].find((months) => (to - from) / (months * 30 * DAY) <= fit) ?? 600;
  const year = new Date(from * 1000).getUTCFullYear();
  const labels = [];
  for (let month = 0, time; (time = Date.UTC(year, month) / 1000) <= to; month += every) {
    const text = new Date(time * 1000).toLocaleDateString("en-GB", {
      timeZone: "UTC",
      month: "short",
      year: "numeric",
    });
    if (time >= from)
      labels.push(html("span", { style: `left:${(100 * (time - from)) / (to - from)}%` }, text));
  }
  return labels;
}
