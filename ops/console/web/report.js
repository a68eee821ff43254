// The one live part of a backtest report: each site's chart, with its choices, zoom and readout.

import { createChart } from "./chart.js";
import { chooser, fill, html } from "./dom.js";
import { duration, measure, moment, secondsOf } from "./format.js";
import { DAY, peaksOf, samplesOf } from "./report-data.js";
import { legendOf, monthLabels, pictureOf } from "./report-paint.js";

const SHORT_RUN = 100; // points
const HINT =
  "Drag across the chart to zoom. Keys: + and − zoom, ← and → move, comma and full stop read values, 0 shows all.";

class Explorer {
  /** @param {import("./report-data.js").ChartData} data */
  constructor(data) {
    this.data = data;
    /** @type {[number, number]} */
    this.whole = [data.first - data.spacing, data.first + (data.points - 1) * data.spacing];
    /** @type {[number, number]} */
    this.range = this.whole;
    this.metric = "";
    /** @type {import("./report-data.js").Sample[]} */
    this.samples = [];
    this.drawn = this.samples;
    this.grouped = false;
    this.pointed = -1;
    this.metrics = chooser("Metric", () => this.choose());
    this.leads = chooser("Ahead", () => this.choose());
    this.chart = createChart(340, (time) => this.point(time));
    this.caption = html("p", { class: "period small", "aria-live": "polite" });
    this.readout = html("p", { class: "readout", role: "status" }, HINT);
    this.legend = html("div", { class: "legend" });
    this.months = html("div", { class: "months" });
    this.stage = html(
      "div",
      { class: "stage", tabindex: 0, role: "group", "aria-label": `Chart. ${HINT}` },
      this.chart.element,
    );
    this.element = html(
      "div",
      { class: "explorer stack tight" },
      this.controls(),
      this.caption,
      this.stage,
      this.legend,
      this.readout,
    );
    this.stage.addEventListener("keydown", (event) => this.press(event));
    this.stage.addEventListener("pointerdown", (event) => this.drag(event));
    this.stage.addEventListener("dblclick", () => this.show(...this.whole));
    new ResizeObserver(() => requestAnimationFrame(() => this.draw())).observe(this.stage);
  }

  controls() {
    /** @param {string} text @param {() => void} onclick @param {string} [label] */
    const button = (text, onclick, label) =>
      html("button", { type: "button", onclick, "aria-label": label }, text);
    const all = this.whole[1] - this.whole[0];
    return html(
      "div",
      { class: "controls row spread" },
      html("div", { class: "row" }, this.metrics.element, this.leads.element),
      html(
        "div",
        { class: "row" },
        button("All", () => this.show(...this.whole)),
        all > 7 * DAY && button("Week", () => this.centre(7 * DAY)),
        all > DAY && button("Day", () => this.centre(DAY)),
        button("−", () => this.centre(this.span() * 2), "Zoom out"),
        button("+", () => this.centre(this.span() / 2), "Zoom in"),
        button("←", () => this.move(-1), "Earlier"),
        button("→", () => this.move(1), "Later"),
      ),
    );
  }

  /** @param {string} [wanted] A metric to show, whatever was chosen before. */
  choose(wanted) {
    const { metrics, leads, alerts } = this.data;
    const names = metrics.map(({ name }) => name);
    const select = this.metrics.element.querySelector("select");
    if (select && wanted && names.includes(wanted)) select.value = wanted;
    this.metric = this.metrics.offer(names, select?.value);
    // A short run has few outcomes for any but the nearest step.
    const suggested = this.data.points < SHORT_RUN ? 0 : Math.floor((leads.length - 1) / 2);
    this.lead = this.leads.offer(leads, leads[suggested]);
    this.samples = samplesOf(this.data, this.metric, leads.indexOf(this.lead));
    fill(this.legend, legendOf(alerts.filter(({ metric }) => metric === this.metric)));
    this.draw();
  }

  span() {
    return this.range[1] - this.range[0];
  }

  /** @param {number} from @param {number} to */
  show(from, to) {
    const [first, last] = this.whole;
    const span = Math.min(Math.max(to - from, 6 * this.data.spacing), last - first);
    const start = Math.min(Math.max((from + to - span) / 2, first), last - span);
    this.range = [start, start + span];
    this.draw();
  }

  /** @param {number} span */
  centre(span, middle = (this.range[0] + this.range[1]) / 2) {
    this.show(middle - span / 2, middle + span / 2);
  }

  /** @param {number} spans */
  move(spans) {
    this.show(this.range[0] + spans * this.span(), this.range[1] + spans * this.span());
  }

  draw() {
    const { first, spacing, zone } = this.data;
    const [from, to] = this.range;
    const crowding = this.span() / spacing / Math.max(this.stage.clientWidth, 300);
    // Groups of a part of a day would beat against the daily cycle, so long periods go by whole days.
    const days = this.span() > 20 * DAY ? Math.ceil((crowding * spacing) / DAY) : 0;
    const size = crowding <= 1 ? 1 : Math.max(Math.round((days * DAY) / spacing), Math.ceil(crowding));
    const start = Math.max(0, Math.floor((from - first) / spacing / size) * size);
    this.drawn = peaksOf(this.samples.slice(start, Math.ceil((to - first) / spacing) + size), size);
    this.grouped = size > 1;
    this.chart.update(pictureOf(this.data, this.metric, this.drawn, this.range));
    const over = this.stage.querySelector(".u-over");
    over?.append(this.months);
    fill(this.months, monthLabels(this.range, this.stage.clientWidth - 84));
    fill(
      this.caption,
      `${this.metric}, ${this.lead} ahead: ${moment(from, zone)} to ${moment(to, zone)}.`,
      this.grouped && ` Each point is the highest in ${duration(size * spacing)}; zoom in for more.`,
    );
    this.read(-1);
  }

  /** @param {number | null} time */
  point(time) {
    if (time === null) return this.read(-1);
    const distances = this.drawn.map((sample) => Math.abs(sample.time - time));
    this.read(distances.indexOf(Math.min(...distances)));
  }

  /** @param {number} index */
  read(index) {
    this.pointed = index;
    if (!this.drawn[index]) return fill(this.readout, HINT);
    const { time, value, measured, low, median, high } = this.drawn[index];
    const text = (/** @type {number | null} */ number) => measure(this.metric, number);
    fill(
      this.readout,
      `${this.grouped ? "Highest around " : ""}${moment(time, this.data.zone)}: `,
      value === null
        ? "no value"
        : `${measured === null ? "estimated" : "measured"} ${text(measured ?? value)}`,
      median === null
        ? "; no forecast"
        : `; forecast ${text(median)}, 90% band ${text(low)} to ${text(high)}`,
    );
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    /** @type {Record<string, () => void>} */
    const actions = {
      "+": () => this.centre(this.span() / 2),
      "=": () => this.centre(this.span() / 2),
      "-": () => this.centre(this.span() * 2),
      0: () => this.show(...this.whole),
      ArrowLeft: () => this.move(-0.25),
      ArrowRight: () => this.move(0.25),
      ",": () => this.read(Math.max(this.pointed - 1, 0)),
      ".": () => this.read(Math.min(this.pointed + 1, this.drawn.length - 1)),
    };
    if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  }

  /** @param {PointerEvent} down */
  drag(down) {
    const over = this.stage.querySelector(".u-over");
    if (!over || down.button) return;
    const { left, width } = over.getBoundingClientRect();
    const share = (/** @type {PointerEvent} */ { clientX }) =>
      Math.min(Math.max((clientX - left) / width, 0), 1);
    const ends = (/** @type {PointerEvent} */ event) => [share(down), share(event)].sort((a, b) => a - b);
    const selection = over.appendChild(html("div", { class: "selection" }));
    const finished = new AbortController();
    const { signal } = finished;
    signal.addEventListener("abort", () => selection.remove());
    /** @param {PointerEvent} event */
    const stretch = (event) => {
      const [from, to] = ends(event);
      selection.style.cssText = `left:${100 * from}%;width:${100 * (to - from)}%`;
    };
    /** @param {PointerEvent} event */
    const release = (event) => {
      finished.abort();
      const [from, to] = ends(event).map((end) => this.range[0] + end * this.span());
      if (Math.abs(event.clientX - down.clientX) > 4) this.show(from, to);
    };
    addEventListener("pointermove", stretch, { signal });
    addEventListener("pointerup", release, { signal });
    addEventListener("pointercancel", () => finished.abort(), { signal });
  }

  /** Turns a time in a table into a button that shows it here. @param {HTMLTimeElement} time */
  link(time) {
    const { alerts, spacing } = this.data;
    const onclick = () => {
      this.choose(alerts.find(({ name }) => name === time.closest("tr")?.cells[2].textContent)?.metric);
      this.centre(Math.min(DAY, 288 * spacing), secondsOf(time.dateTime));
      this.stage.focus();
    };
    const button = html("button", { type: "button", title: "Show in the chart", onclick });
    time.replaceWith(button);
    button.append(time);
  }
}

for (const script of document.querySelectorAll(".chart-data")) {
  const explorer = new Explorer(JSON.parse(script.textContent ?? ""));
  script.after(explorer.element);
  explorer.choose();
  script
    .closest("article")
    ?.querySelectorAll("time")
    .forEach((time) => explorer.link(time));
  for (const query of ["(prefers-color-scheme: dark)", "print"])
    matchMedia(query).addEventListener("change", () => explorer.draw());
}

addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("details")].filter(({ open }) => !open);
  closed.forEach((details) => (details.open = true));
  addEventListener("afterprint", () => closed.forEach((details) => (details.open = false)), { once: true });
});
