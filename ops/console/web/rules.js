// Which rule to run: the recommendation, the trials behind it, and the switch.

import { messageOf, post, sitePath } from "./api.js";
import { createChart, MARKER_SIGNS, rangeOf } from "./chart.js";
import { badge, chooser, fill, html, notice, table } from "./dom.js";
import { clock, isDuration, isShare, measure, number, percent } from "./format.js";

/** @typedef {import("./chart.js").Point} Point */
/** @typedef {import("./chart.js").Picture} Picture */

const DASHES = [[], [7, 4], [2, 3], [9, 3, 2, 3], [4, 7]];

/** @type {Record<string, string>} */
const VERDICTS = {
  first: "better throughout",
  second: "better, and safer",
  almost: "almost always better",
  tie: "tie",
  none: "no clear winner",
};

/** @param {Comparison} comparison */
const rulesOf = (comparison) => comparison.standings.map((standing) => standing.rule);

/** @param {number} index */
const toneAt = (index) => `series-${index % DASHES.length}`;

/** @param {Comparison} comparison @param {string} rule */
function ruleKey(comparison, rule) {
  const index = Math.max(0, rulesOf(comparison).indexOf(rule));
  return html(
    "span",
    {},
    html(
      "span",
      { class: `toned ${toneAt(index)}`, "aria-hidden": "true" },
      MARKER_SIGNS[index % MARKER_SIGNS.length],
    ),
    ` ${rule}`,
  );
}

/** @param {Comparison} comparison @param {string} rule @param {string} criterion */
const summaryOf = (comparison, rule, criterion) =>
  comparison.summaries.find((each) => each.rule === rule && each.criterion === criterion);

/** @param {Comparison} comparison @param {string} rule @param {string} x @param {string} y */
const relationOf = (comparison, rule, x, y) =>
  comparison.relations.find((each) => each.rule === rule && each.criterion === x && each.other === y);

/** @param {Comparison} comparison @param {string} criterion */
const axisOf = (comparison, criterion) => ({
  metric: criterion,
  range: rangeOf(
    comparison.summaries.filter((each) => each.criterion === criterion).flatMap((each) => each.sample),
  ),
});

/** @param {Comparison} comparison @param {string} x @param {string} y @returns {Picture} */
const scatterOf = (comparison, x, y) => ({
  label: `The newest trials of each rule: ${y} against ${x}`,
  x: axisOf(comparison, x),
  y: axisOf(comparison, y),
  paint(pen) {
    rulesOf(comparison).forEach((rule, index) => {
      const [across, up] = [summaryOf(comparison, rule, x), summaryOf(comparison, rule, y)];
      /** @type {Point[]} */
      const points = (across?.sample ?? []).flatMap((value, i) =>
        value === null ? [] : [[value, up?.sample[i] ?? null]],
      );
      pen.dots(points, { tone: toneAt(index), alpha: 0.55 }, index);
      const slope = relationOf(comparison, rule, x, y)?.slope;
      if (typeof slope !== "number" || !points.length) return;
      /** @type {Point[]} */
      const fitted = rangeOf(points.map(([value]) => value)).map((value) => [
        value,
        (up?.mean ?? 0) + slope * (value - (across?.mean ?? 0)),
      ]);
      pen.line(fitted, { tone: toneAt(index), width: 1.5, dash: DASHES[index % DASHES.length] });
    });
  },
});

/** @param {Comparison} comparison @param {string} criterion @returns {Picture} */
const distributionOf = (comparison, criterion) => ({
  label: `The distribution function of ${criterion} under each rule`,
  x: axisOf(comparison, criterion),
  y: { range: [0, 1], metric: "utilization" },
  paint(pen) {
    rulesOf(comparison).forEach((rule, index) => {
      const quantiles = summaryOf(comparison, rule, criterion)?.quantiles ?? [];
      /** @type {Point[]} */
      const points = quantiles.map((value, i) => [value, i / (quantiles.length - 1)]);
      pen.line(points, { tone: toneAt(index), dash: DASHES[index % DASHES.length] });
      pen.dots(
        points.filter((_, i) => i % 10 === 5),
        { tone: toneAt(index), width: 3.5 },
        index,
      );
    });
  },
});

/** @param {string} x @param {string} y @param {number | null | undefined} slope */
function slopeInWords(x, y, slope) {
  const unit = isDuration(x) ? 60 : isShare(x) ? 0.01 : 1;
  if (typeof slope !== "number") return "–";
  return `${isShare(y) ? `${number(slope * unit * 100)}%` : measure(y, slope * unit)} per ${isDuration(x) ? "min" : measure(x, unit)}`;
}

/** @param {Comparison} comparison @param {string} x @param {string} y */
function standingsTable(comparison, x, y) {
  const spread = (/** @type {string} */ rule, /** @type {string} */ criterion) => {
    const summary = summaryOf(comparison, rule, criterion);
    return [
      measure(criterion, summary?.mean),
      html("span", { class: "muted" }, ` ± ${measure(criterion, summary?.deviation)}`),
    ];
  };
  const rows = comparison.standings.map(({ rule, pareto }) => {
    const relation = relationOf(comparison, rule, x, y);
    return [
      ruleKey(comparison, rule),
      spread(rule, x),
      spread(rule, y),
      number(relation?.correlation),
      slopeInWords(x, y, relation?.slope),
      pareto ? "yes" : "no",
    ];
  });
  return table(["Rule", x, y, "Correlation", "Slope", "Pareto set"], rows);
}

/** Each pair once, with the likelier winner first. @param {Comparison} comparison */
function dominanceTable(comparison) {
  /** @param {RulePair} pair */
  const strength = (pair) => Number(!["tie", "none"].includes(pair.dominance)) + (pair.p_better ?? 0);
  const winners = comparison.pairs.filter((pair) => {
    const reverse = comparison.pairs.find(
      (each) => each.criterion === pair.criterion && each.rule === pair.other && each.other === pair.rule,
    );
    return (
      !reverse ||
      strength(pair) > strength(reverse) ||
      (strength(pair) === strength(reverse) && pair.rule < pair.other)
    );
  });
  const rows = winners.map((pair) => [
    pair.criterion,
    ruleKey(comparison, pair.rule),
    ruleKey(comparison, pair.other),
    badge(strength(pair) > 1 ? "good" : "neutral", VERDICTS[pair.dominance] ?? pair.dominance),
    measure(pair.criterion, pair.difference),
    [
      percent(pair.p_better),
      html("span", { class: "muted" }, ` (${percent(pair.p_low)} to ${percent(pair.p_high)})`),
    ],
    number(pair.epsilon),
  ]);
  return table(
    ["Criterion", "Rule", "Against", "Dominance", "Difference", "Chance of being better", "ε"],
    rows,
  );
}

/** @param {string} site @returns {View<Frame>} */
function createSwitch(site) {
  /** @type {Frame} */
  let frame;
  /** @type {{rule: string, confirmed?: string | null, refused?: string} | undefined} */
  let asked;
  let chosen = "";
  const rule = chooser("Switch to", draw);
  const button = html("button", { class: "primary", type: "button", onclick: ask }, "Switch rule");
  const outcome = html("div", { role: "status" });
  const controls = html("div", { class: "row" }, rule.element, button);

  async function ask() {
    const request = (asked = /** @type {NonNullable<typeof asked>} */ ({ rule: chosen }));
    draw();
    await post(`${sitePath(site)}/rule`, { rule: chosen }).catch(
      (error) => (request.refused = messageOf(error)),
    );
    draw();
  }

  function draw() {
    const inForce = frame.snapshot?.rule;
    chosen = rule.offer(frame.comparison ? rulesOf(frame.comparison) : [], frame.comparison?.recommended);
    controls.hidden = !frame.may_control;
    button.setAttribute("aria-disabled", String(chosen === inForce));
    if (asked && asked.rule === inForce) asked.confirmed ??= frame.time;
    const said = asked?.refused
      ? notice("critical", `Could not ask for ${asked.rule}: ${asked.refused}`)
      : asked?.confirmed
        ? notice("good", `The site confirmed ${asked.rule} at ${clock(asked.confirmed, frame.timezone)}.`)
        : asked && notice("neutral", `Asked for ${asked.rule}. Waiting for the site to confirm…`);
    if (outcome.textContent !== (said?.textContent ?? "")) fill(outcome, said);
  }

  return {
    element: html("div", { class: "stack tight" }, controls, outcome),
    update(next) {
      frame = next;
      draw();
    },
  };
}

/** @param {string} site @returns {View<Frame>} */
export function createRules(site) {
  /** @type {Frame} */
  let frame;
  const [across, up] = [chooser("Across", draw), chooser("Up", draw)];
  const [scatter, first, second] = [createChart(380), createChart(172), createChart(172)];
  const titles = [html("h3"), html("h3")];
  const advice = html("div", { class: "stack tight" });
  const control = createSwitch(site);
  const legend = html("div", { class: "legend" });
  const standings = html("div", { class: "scroll", tabindex: 0 });
  const dominance = html("div", { class: "scroll", tabindex: 0 });

  function draw() {
    const { comparison } = frame;
    if (!comparison) return;
    const criteria = [...new Set(comparison.summaries.map((summary) => summary.criterion))];
    const [x, y] = [across.offer(criteria, criteria[0]), up.offer(criteria, criteria[1])];
    const inForce = frame.snapshot?.rule;
    const stays = !comparison.recommended || comparison.recommended === inForce;
    fill(
      advice,
      html(
        "div",
        { class: "row" },
        html("h2", {}, stays ? `Keep to ${inForce}` : `Switch from ${inForce} to ${comparison.recommended}`),
        comparison.transient && badge("neutral", "Conditions are changing"),
      ),
      html("p", { class: "muted" }, comparison.reason),
    );
    control.update(frame);
    scatter.update(scatterOf(comparison, x, y));
    [x, y].forEach((criterion, i) => {
      fill(titles[i], `Share of trials with ${criterion} at most`);
      [first, second][i].update(distributionOf(comparison, criterion));
    });
    fill(
      legend,
      rulesOf(comparison).map((rule) => ruleKey(comparison, rule)),
    );
    fill(standings, standingsTable(comparison, x, y));
    fill(dominance, dominanceTable(comparison));
  }

  const charts = html(
    "div",
    { class: "columns" },
    html("div", { class: "stack tight" }, scatter.element, legend),
    html("div", { class: "stack tight" }, titles[0], first.element, titles[1], second.element),
  );
  return {
    element: html(
      "div",
      { class: "stack" },
      html("section", { class: "card row spread" }, advice, control.element),
      html(
        "section",
        { class: "card stack" },
        html(
          "div",
          { class: "row spread" },
          html("h2", {}, "The newest trials"),
          html("div", { class: "row" }, across.element, up.element),
        ),
        charts,
        standings,
      ),
      html(
        "section",
        { class: "card stack tight" },
        html("h2", {}, "Rule against rule, in the same futures"),
        dominance,
      ),
    ),
    update(next) {
      frame = next;
      draw();
    },
    destroy: () => [scatter, first, second].forEach((chart) => chart.destroy()),
  };
}
