// The measured past running into a fan of forecasts, beside the alerts.

import { sitePath } from "./api.js";
import { createChart, rangeOf } from "./chart.js";
import { badge, chooser, fill, html, legendKeys, table } from "./dom.js";
import { clock, day, measure, percent, secondsOf } from "./format.js";
import { headline, nearestLimit, toneOf } from "./status.js";

/** @typedef {import("./chart.js").Point} Point */

/** The fan gets a quarter of the width at least. */
const HORIZONS_OF_PAST = 3;

/** @param {Frame} frame @param {Forecast} forecast */
function outlineOf(frame, forecast) {
  const now = secondsOf(forecast.origin);
  const end = now + forecast.steps.length * frame.interval;
  const start = now - HORIZONS_OF_PAST * Math.max(end - now, 8 * frame.interval);
  /** @param {"mean" | "q05" | "q95"} part @returns {Point[]} */
  const seen = (part) =>
    frame.history.times.map((time, i) => [time, frame.history.values[forecast.metric]?.[part][i] ?? null]);
  const past = (/** @type {"mean" | "q05" | "q95"} */ part) =>
    seen(part).filter(([time]) => time >= start && time <= now);
  /** @param {"q05" | "q25" | "q50" | "q75" | "q95"} part @returns {Point[]} */
  const ahead = (part) => [
    ...past(part === "q05" || part === "q95" ? part : "mean").slice(-1),
    ...forecast.steps.map((step) => /** @type {Point} */ ([secondsOf(step.time), step[part]])),
  ];
  /** @type {Point[][]} */
  const paths = [];
  for (let first = 0; first < forecast.samples.length; first += forecast.steps.length)
    paths.push(
      ahead("q50").map(([time, value]) => [
        time,
        time > now ? forecast.samples[first + Math.round((time - now) / frame.interval) - 1] : value,
      ]),
    );
  const limits = (frame.outlook?.chances ?? []).filter((chance) => chance.metric === forecast.metric);
  return {
    start,
    now,
    end,
    past,
    ahead,
    paths,
    limits,
    outcomes: seen("mean").filter(([time]) => time > now && time <= end),
  };
}

/** @param {Frame} frame @param {Forecast} forecast @param {boolean} withPaths @returns {import("./chart.js").Picture} */
function fanOf(frame, forecast, withPaths) {
  const { start, now, end, past, ahead, paths, limits, outcomes } = outlineOf(frame, forecast);
  const heights = [...past("q95"), ...ahead("q95"), ...outcomes].map(([, value]) => value);
  const range = rangeOf([0, ...heights, ...limits.map((limit) => limit.threshold)]);
  return {
    label: `${forecast.metric}, with its forecast under ${forecast.rule}; the table below has the figures`,
    x: { range: [start, end], zone: frame.timezone },
    y: { range, metric: forecast.metric },
    paint(pen) {
      pen.band(past("q05"), past("q95"), { tone: "muted", alpha: 0.18 });
      pen.band(ahead("q05"), ahead("q95"), { tone: "accent", alpha: 0.15 });
      pen.band(ahead("q25"), ahead("q75"), { tone: "accent", alpha: 0.22 });
      for (const path of withPaths ? paths : []) pen.line(path, { tone: "accent", width: 1, alpha: 0.45 });
      pen.line(
        [
          [now, range[0]],
          [now, range[1]],
        ],
        { tone: "muted", width: 1 },
      );
      pen.text("now", now, range[1], "muted");
      for (const { name, threshold } of limits) {
        pen.line(
          [
            [start, threshold],
            [end, threshold],
          ],
          { tone: "critical", width: 1.5, dash: [6, 5] },
        );
        pen.text(`${name}: ${measure(forecast.metric, threshold)}`, start, threshold ?? 0, "critical");
      }
      pen.line(ahead("q50"), { tone: "accent", width: 2.5 });
      pen.line(past("mean"), { tone: "text" });
      pen.dots(past("mean").slice(-1), { tone: "text", width: 4 });
      pen.dots(outcomes, { tone: "text", width: 2.5 });
    },
  };
}

/** @param {Frame} frame @param {Forecast} forecast @param {number} time */
function readOut(frame, forecast, time) {
  const say = (/** @type {number | null | undefined} */ value) => measure(forecast.metric, value);
  const isNear = (/** @type {number} */ other) => Math.abs(other - time) <= frame.interval / 2;
  const step = forecast.steps.find((each) => isNear(secondsOf(each.time)));
  if (step)
    return `${clock(step.time, frame.timezone)}: likely ${say(step.q50)}; nine times in ten ${say(step.q05)} to ${say(step.q95)}`;
  const at = frame.history.times.findIndex(isNear);
  return at < 0
    ? ""
    : `${clock(frame.history.times[at], frame.timezone)}: ${say(frame.history.values[forecast.metric]?.mean[at])}`;
}

/** @param {Frame} frame @param {AlertChance} chance */
function chanceMeter(frame, chance) {
  const alert = frame.active.find((each) => each.name === chance.name);
  const bar = html("div");
  bar.style.width = `${100 * (chance.probability ?? 0)}%`;
  return html(
    "div",
    { class: "stack tight" },
    html(
      "div",
      { class: "row spread" },
      html("span", { class: "small" }, `${chance.name}: chance within its window`),
      html("b", {}, percent(chance.probability)),
    ),
    html("div", { class: `meter fades ${alert ? toneOf(alert) : "info"}` }, bar),
  );
}

/** @param {Frame} frame @param {AlertRecord} alert */
const historyItem = (frame, alert) =>
  html(
    "li",
    {},
    html(
      "div",
      { class: "row spread" },
      badge(toneOf(alert), `${alert.name} ${alert.state}`),
      html(
        "span",
        { class: "muted small" },
        `${day(alert.time, frame.timezone)}, ${clock(alert.time, frame.timezone)}`,
      ),
    ),
    html("p", { class: "small" }, alert.message),
  );

/** @param {string} site @returns {View<Frame>} */
export function createForecast(site) {
  /** @type {Frame} */
  let frame;
  /** @type {Forecast | undefined} */
  let shown;
  const readout = html("p", { class: "readout" });
  const chart = createChart(340, (time) =>
    fill(readout, shown && time !== null && readOut(frame, shown, time)),
  );
  const metric = chooser("Metric", draw);
  const rule = chooser("Rule", draw);
  const withPaths = html("input", { type: "checkbox", checked: true, onchange: draw });
  const legend = html("div", { class: "legend" });
  const steps = html("div", { class: "scroll" });
  const present = html("section", { class: "card stack" });
  const history = html("ul", { class: "history", tabindex: 0, "aria-label": "Alert history" });

  function draw() {
    const names = (/** @type {"metric" | "rule"} */ key) => [
      ...new Set(frame.forecasts.map((forecast) => forecast[key])),
    ];
    const chosenMetric = metric.offer(names("metric"), nearestLimit(frame)?.metric ?? frame.spark.metric);
    const chosenRule = rule.offer(names("rule"), frame.snapshot?.rule);
    rule.element.hidden = names("rule").length < 2;
    fill(
      present,
      headline(frame),
      (frame.outlook?.chances ?? []).map((chance) => chanceMeter(frame, chance)),
    );
    fill(
      history,
      frame.alerts.length
        ? frame.alerts.map((alert) => historyItem(frame, alert))
        : html("li", { class: "muted" }, "None so far."),
    );
    shown = frame.forecasts.find(
      (forecast) => forecast.metric === chosenMetric && forecast.rule === chosenRule,
    );
    if (!shown) return;
    chart.update(fanOf(frame, shown, withPaths.checked));
    const estimated =
      frame.snapshot?.values.find((value) => value.metric === chosenMetric)?.quality === "estimated";
    fill(
      legend,
      legendKeys([
        ["plain", estimated ? "Estimated" : "Measured"],
        ["info", "Median"],
        ["info area", "50% and 90% bands"],
      ]),
      withPaths.checked && shown.samples.length > 0 && legendKeys([["info thin", "Single trials"]]),
      frame.time !== frame.last && legendKeys([["plain dotted", "What happened"]]),
    );
    const cells = (/** @type {ForecastStep} */ step) =>
      [step.q05, step.q25, step.q50, step.q75, step.q95].map((value) => measure(chosenMetric, value));
    fill(
      steps,
      table(
        ["Time", "5%", "25%", "Median", "75%", "95%"],
        shown.steps.map((step) => [clock(step.time, frame.timezone), ...cells(step)]),
      ),
    );
  }

  const feed = (/** @type {string} */ name, /** @type {string} */ text) =>
    html("a", { href: `api/${sitePath(site)}/${name}` }, text);
  const controls = html(
    "div",
    { class: "row" },
    metric.element,
    rule.element,
    html("label", {}, withPaths, "Trials"),
  );
  const feeds = html(
    "p",
    { class: "row small muted" },
    "Subscribe:",
    feed("forecasts", "JSON"),
    feed("forecasts.csv", "CSV"),
    feed("events", "event stream"),
  );
  return {
    element: html(
      "div",
      { class: "columns" },
      html(
        "section",
        { class: "card stack tight" },
        controls,
        chart.element,
        legend,
        readout,
        html("details", {}, html("summary", {}, "The forecast as a table"), steps),
        feeds,
      ),
      html(
        "div",
        { class: "stack" },
        present,
        html("section", { class: "card stack" }, html("h2", {}, "Alert history"), history),
      ),
    ),
    update(next) {
      frame = next;
      draw();
    },
    destroy: chart.destroy,
  };
}
