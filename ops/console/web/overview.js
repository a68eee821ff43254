// All sites, worst first.

import { badge, fill, html, svg } from "./dom.js";
import { clock, day } from "./format.js";
import { headline, statusOf, toneOf, trustBadge } from "./status.js";

const MOST_SHOWN = 60;

/** @param {Card} card */
function sparkline(card) {
  const { metric, past, ahead } = card.spark;
  const limit = card.outlook?.chances.find((chance) => chance.metric === metric)?.threshold ?? null;
  const top =
    1.05 * Math.max(1e-9, limit ?? 0, ...past.map((value) => value ?? 0), ...ahead.map((step) => step[2]));
  const now = past.length - 1;
  const point = (/** @type {number} */ at, /** @type {number} */ value) =>
    `${(at / Math.max(1, now + ahead.length)) * 100} ${98 - (value / top) * 96}`;
  const start = point(now, past[now] ?? ahead[0]?.[1] ?? 0);
  const side = (/** @type {number} */ which) => ahead.map((step, i) => `L${point(now + 1 + i, step[which])}`);
  const measured = past.map((value, i) =>
    value === null ? "" : `${i && past[i - 1] !== null ? "L" : "M"}${point(i, value)}`,
  );
  return svg(
    "svg",
    { class: "spark fades", viewBox: "0 0 100 100", preserveAspectRatio: "none", "aria-hidden": "true" },
    svg("path", { class: "band", d: `M${start}${side(2).join("")}${side(0).reverse().join("")}` }),
    limit !== null && svg("path", { class: "limit", d: `M${point(0, limit)}H100` }),
    svg("path", { class: "past", d: measured.join("") }),
    svg("path", { class: "median", d: `M${start}${side(1).join("")}` }),
  );
}

/** @param {HTMLElement} link @param {Card} card */
function drawCard(link, card) {
  const status = statusOf(card);
  link.className = `card site-card stack ${status.tone}${card.stale ? " stale" : ""}`;
  fill(
    link,
    html("div", { class: "row spread" }, html("h2", {}, card.site), badge(status.tone, status.word)),
    headline(card),
    sparkline(card),
    html(
      "div",
      { class: "row" },
      card.active.map((alert) => badge(toneOf(alert), `${alert.name} ${alert.state}`)),
      trustBadge(card),
      card.time &&
        html(
          "span",
          { class: "muted small" },
          `as of ${day(card.time, card.timezone)}, ${clock(card.time, card.timezone)}`,
        ),
    ),
  );
}

/** @returns {View<Overview>} */
export function createOverview() {
  /** @type {Map<string, HTMLElement>} */
  const links = new Map();
  /** @type {Card[]} */
  let cards = [];
  const grid = html("div", { class: "grid" });
  const tally = html("p", { class: "muted" });
  const search = html("input", {
    type: "search",
    placeholder: "Find a site",
    "aria-label": "Find a site",
    oninput: () => draw(),
  });

  function draw() {
    const wanted = cards.filter((card) => card.site.toLowerCase().includes(search.value.toLowerCase()));
    wanted.sort((a, b) => statusOf(b).rank - statusOf(a).rank || a.site.localeCompare(b.site));
    const shown = wanted.slice(0, MOST_SHOWN).map((card) => {
      const link =
        links.get(card.site) ?? html("a", { href: `#/site/${encodeURIComponent(card.site)}/forecast` });
      links.set(card.site, link);
      drawCard(link, card);
      return link;
    });
    if (!shown.length)
      fill(
        grid,
        html(
          "p",
          { class: "card empty" },
          cards.length ? "No site has that name." : "No site has reported yet.",
        ),
      );
    else if (shown.length !== grid.children.length || shown.some((link, i) => link !== grid.children[i])) {
      const focused = shown.find((link) => link === document.activeElement);
      fill(grid, shown);
      focused?.focus();
    }
    const troubled = cards.filter((card) => statusOf(card).rank >= 2).length;
    const counted = `${cards.length} ${cards.length === 1 ? "site" : "sites"}`;
    const more = wanted.length > MOST_SHOWN ? ` The worst ${MOST_SHOWN} are shown.` : "";
    fill(
      tally,
      troubled
        ? `${troubled} of ${counted} ${troubled === 1 ? "needs" : "need"} attention.`
        : `${counted}, with no warnings.`,
      more,
    );
    search.hidden = cards.length < 10;
  }

  return {
    element: html(
      "div",
      { class: "stack" },
      html("div", { class: "row spread" }, html("div", {}, html("h1", {}, "Sites"), tally), search),
      grid,
    ),
    update(overview) {
      cards = overview.sites;
      draw();
    },
  };
}
