// How a site stands, in the same words wherever it is shown.

import { badge, figure, html } from "./dom.js";
import { clock, duration, measure, percent, secondsOf } from "./format.js";

/** @param {AlertRecord} alert */
export const toneOf = (alert) =>
  alert.state === "resolved" ? "good" : alert.state === "pending" ? "neutral" : alert.severity;

/** @param {AlertChance} chance */
const isOver = (chance) =>
  chance.value !== null && chance.threshold !== null && chance.value > chance.threshold;

/** The limit that is nearest to being passed. @param {Card} card @returns {AlertChance | undefined} */
export function nearestLimit(card) {
  const urgency = (/** @type {AlertChance} */ chance) => Number(isOver(chance)) + (chance.probability ?? 0);
  return [...(card.outlook?.chances ?? [])].sort((a, b) => urgency(b) - urgency(a))[0];
}

/** @param {Card} card @returns {{rank: number, tone: string, word: string}} The higher the rank, the worse. */
export function statusOf(card) {
  const limit = nearestLimit(card);
  const firing = card.active.filter((alert) => alert.state === "firing" && alert.severity !== "info");
  const ofLimits = firing.filter((alert) =>
    card.outlook?.chances.some((chance) => chance.name === alert.name),
  );
  const chance = limit?.probability ?? 0;
  const critical = firing.some((alert) => alert.severity === "critical");
  if (!card.time) return { rank: 0.5, tone: "neutral", word: "No data yet" };
  if (card.stale) return { rank: ofLimits.length ? 5 : 3, tone: "neutral", word: "Stale" };
  if (limit && isOver(limit)) return { rank: 8 + Number(critical), tone: "critical", word: "Over the limit" };
  if (critical) return { rank: 6 + chance, tone: "critical", word: "Critical" };
  if (ofLimits.length) return { rank: 4 + chance, tone: "warning", word: "Warning" };
  if (firing.length) return { rank: 2 + chance, tone: "warning", word: "Check the data" };
  return chance >= 0.25
    ? { rank: 1 + chance, tone: "info", word: "Watch" }
    : { rank: chance, tone: "good", word: "All clear" };
}

/** @param {Card} card */
export const trustBadge = (card) =>
  card.outlook &&
  (card.outlook.trusted ? badge("good", "Model in step") : badge("warning", "Model in doubt"));

/** @param {Card} card @param {AlertChance | undefined} limit */
function timeToLimit(card, limit) {
  const label = "Time until the limit";
  if (!limit) return figure(label, "–", "no limit is set");
  const detail = `${percent(limit.probability)} chance of passing ${measure(limit.metric, limit.threshold)}`;
  if (isOver(limit))
    return figure(label, "Now", `over ${measure(limit.metric, limit.threshold)}`, "critical");
  if (!card.time || !limit.expected_at || (limit.probability ?? 0) < 0.25)
    return figure(label, "Not in sight", detail);
  const left = duration(secondsOf(limit.expected_at) - secondsOf(card.time));
  return figure(
    label,
    left,
    `around ${clock(limit.expected_at, card.timezone)}; ${detail}`,
    statusOf(card).tone,
  );
}

/** The present value, and the time until its limit. @param {Card} card */
export function headline(card) {
  const limit = nearestLimit(card);
  const metric = limit?.metric ?? card.spark.metric;
  const value = card.snapshot?.values.find((each) => each.metric === metric);
  const band =
    value && value.q05 !== value.q95 && `, ${measure(metric, value.q05)} to ${measure(metric, value.q95)}`;
  return html(
    "dl",
    { class: "figures fades" },
    figure(metric, measure(metric, value?.mean), value && value.quality + (band || "")),
    timeToLimit(card, limit),
  );
}
