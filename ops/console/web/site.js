// One site: its state at the top, and one of its views below.

import { createChecks } from "./checks.js";
import { badge, fill, html, notice } from "./dom.js";
import { createFloor } from "./floor.js";
import { createForecast } from "./forecast.js";
import { clock, moment } from "./format.js";
import { createRules } from "./rules.js";
import { createSlider } from "./slider.js";
import { statusOf, toneOf, trustBadge } from "./status.js";

/** @type {Record<string, {title: string, create: (site: string) => View<Frame>, fits: (frame: Frame) => boolean}>} */
const TABS = {
  forecast: { title: "Forecast", create: createForecast, fits: () => true },
  floor: { title: "Floor", create: createFloor, fits: (frame) => Object.keys(frame.servers).length > 0 },
  rules: { title: "Rules", create: createRules, fits: (frame) => frame.comparison !== null },
  checks: { title: "Control charts", create: createChecks, fits: () => true },
};

/**
 * @param {string} site
 * @param {((time: string) => void) | undefined} go For a run: shows another time.
 * @returns {View<Frame> & {open(tab: string): void}}
 */
export function createSite(site, go) {
  /** @type {View<Frame> | undefined} */
  let view;
  /** @type {Frame | undefined} */
  let frame;
  const heading = html("div", { class: "row spread" });
  const notices = html("div", { class: "stack tight" });
  const slider = go && createSlider(go);
  const body = html("div");
  const links = Object.entries(TABS).map(([name, tab]) => ({
    name,
    tab,
    link: html("a", { href: `#/site/${encodeURIComponent(site)}/${name}` }, tab.title),
  }));
  const tabs = html(
    "nav",
    { class: "tabs", "aria-label": "Views of the site" },
    links.map(({ link }) => link),
  );
  // The notices come and go, so they stand below the slider, which must not move under the pointer.
  const element = html("div", { class: "stack" }, heading, slider?.element, tabs, notices, body);

  /** @param {Frame} shown */
  function drawTop(shown) {
    const status = statusOf(shown);
    const when = shown.time ? `${moment(shown.time, shown.timezone)} (${shown.timezone})` : "";
    fill(
      heading,
      html("div", { class: "row" }, html("h1", {}, site), badge(status.tone, status.word), trustBadge(shown)),
      html("p", { class: "muted" }, when, shown.comparison && ` · running ${shown.snapshot?.rule}`),
    );
    fill(
      notices,
      shown.stale &&
        notice(
          "neutral",
          html("b", {}, "Stale. "),
          `Nothing has come since ${when}, so what follows may no longer be true.`,
        ),
      shown.active.map((alert) =>
        notice(
          toneOf(alert),
          html("b", {}, `${alert.name} ${alert.state} since ${clock(alert.time, shown.timezone)}. `),
          alert.message,
        ),
      ),
    );
    notices.hidden = !notices.children.length;
    element.classList.toggle("stale", shown.stale);
    for (const { tab, link } of links) link.hidden = !tab.fits(shown);
  }

  return {
    element,
    open(wanted) {
      const opened = links.find(({ name }) => name === wanted) ?? links[0];
      for (const { link } of links) link.ariaCurrent = link === opened.link ? "page" : null;
      view?.destroy?.();
      view = opened.tab.create(site);
      fill(body, view.element);
      if (frame) view.update(frame);
    },
    update(next) {
      frame = next;
      drawTop(frame);
      slider?.update(frame);
      view?.update(frame);
    },
    destroy() {
      view?.destroy?.();
      slider?.destroy?.();
    },
  };
}
