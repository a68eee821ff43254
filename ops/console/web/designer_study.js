// Studies of a draft. Earlier answers stay in view, to compare one design with the next.

import { messageOf, post } from "./api.js";
import { chooser, figure, fill, html, notice, table } from "./dom.js";
import { entriesOf } from "./floor_plan.js";
import { measure, number, percent } from "./format.js";

const CRITERIA = ["time_in_system", "waiting", "productivity", "utilization"];
const MOST_EARLIER = 6;

/** @typedef {{metric: string, rule: string, mean: number, low: number, high: number, confidence: number, observations: number, ending: string, reason?: string}} Answer */

/** @param {Answer} answer */
const intervalOf = ({ metric, low, high }) => `${measure(metric, low)} to ${measure(metric, high)}`;

/** @param {Answer} answer */
const figuresOf = (answer) => [
  html(
    "dl",
    { class: "figures" },
    figure(answer.metric, measure(answer.metric, answer.mean), `rule: ${answer.rule}`),
    figure(
      `${percent(answer.confidence)} interval`,
      intervalOf(answer),
      `from ${number(answer.observations)} observations`,
    ),
  ),
  answer.ending === "out-of-work" &&
    notice(
      "warning",
      "The console's limit on work came first, so this is rough. Download the file, and run forerun study on it.",
    ),
];

/** What a study depends on, which is all but the places of the nodes. @param {Tree} tree */
const substanceOf = (tree) =>
  JSON.stringify(tree, (key, value) => (key === "at" && Array.isArray(value) ? undefined : value));

/** @param {() => Tree} tree */
export function createStudy(tree) {
  const [metric, rule] = [chooser("Metric", () => {}), chooser("Rule", () => {})];
  /** @type {Checked | undefined} */
  let checked;
  /** @type {Answer[]} */
  const answers = [];
  let studied = "";
  let running = false;
  const button = html("button", { class: "primary", type: "button", onclick: run });
  const result = html("div", { class: "stack tight study-result", role: "status" });
  const outdated = html("p", { class: "muted small" }, "The draft has changed since this study.");
  const earlier = html("div", { class: "scroll" });

  function refresh() {
    const isDue = entriesOf(tree().jobs).some(([, job]) => job?.due);
    const metrics = [...CRITERIA, ...(isDue ? ["lateness", "tardiness"] : []), ...(checked?.metrics ?? [])];
    fill(button, running ? "Running…" : "Run study");
    button.ariaDisabled = String(running || checked?.mistakes.length !== 0);
    outdated.hidden = !studied || studied === substanceOf(tree());
    rule.element.hidden = (checked?.rules.length ?? 0) < 2;
    return { metric: metric.offer(metrics, undefined), rule: rule.offer(checked?.rules ?? [], undefined) };
  }

  async function run() {
    if (button.ariaDisabled === "true") return;
    running = true;
    const asked = substanceOf(tree());
    const before = answers
      .slice(0, MOST_EARLIER)
      .map((a) => [a.metric, a.rule, measure(a.metric, a.mean), intervalOf(a)]);
    try {
      /** @type {Answer} */
      const answer = await post("study", { draft: tree(), ...refresh() });
      fill(result, answer.reason ? notice("warning", answer.reason) : figuresOf(answer));
      if (!answer.reason) answers.unshift(answer);
    } catch (error) {
      fill(result, notice("critical", messageOf(error)));
    }
    fill(earlier, before.length > 0 && table(["Earlier", "Rule", "Mean", "Interval"], before));
    [studied, running] = [asked, false];
    refresh();
  }

  refresh();
  return {
    element: html(
      "section",
      { class: "card stack tight study" },
      html("h2", {}, "Study"),
      html("p", { class: "muted" }, "Simulates the draft until the long-run mean is known to within 5%."),
      html("div", { class: "row" }, metric.element, rule.element, button),
      result,
      outdated,
      earlier,
    ),
    /** @param {Checked} next */
    update(next) {
      // A draft with mistakes has no metrics or rules, and the choice among them should outlast it.
      checked = checked && next.mistakes.length ? { ...checked, mistakes: next.mistakes } : next;
      refresh();
    },
  };
}
