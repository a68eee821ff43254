// The page's frame: which view the address names, and keeping it fresh.

import { follow, get, messageOf, sitePath, takeTokenFromAddress } from "./api.js";
import { createDesigner } from "./designer.js";
import { byId, fill } from "./dom.js";
import { createOverview } from "./overview.js";
import { createSite } from "./site.js";

const LEAST_PAUSE_MILLISECONDS = 150;
/** Data goes stale by the lack of news, so the page also asks unprompted. */
const QUIET_REFRESH_MILLISECONDS = 5000;

/** @type {{key: string, site?: string, path?: () => string, view: View<any> & {open?(tab: string): void}} | undefined} */
let page;
/** @type {Overview["mode"]} */
let mode = "live";
let loading = false;
let outdated = false;
let connected = true;

/** @param {string} message */
function complain(message) {
  if (byId("trouble").textContent !== message) fill(byId("trouble"), message);
}

/** One request at a time: news that comes meanwhile is fetched once, afterwards. */
async function refresh() {
  outdated = true;
  if (loading) return;
  for (
    loading = true;
    outdated && connected;
    await new Promise((done) => setTimeout(done, LEAST_PAUSE_MILLISECONDS))
  ) {
    outdated = false;
    const asked = page;
    if (!asked?.path) break;
    try {
      const data = await get(asked.path());
      if (asked === page) asked.view.update(data);
      complain("");
    } catch (error) {
      complain(messageOf(error));
    }
  }
  loading = false;
}

/** @param {string} site */
function sitePage(site) {
  const query = new URLSearchParams();
  /** @param {string} time */
  function go(time) {
    query.set("at", time);
    refresh();
  }
  function path() {
    query.set("validation", String(location.hash.endsWith("/checks")));
    return `${sitePath(site)}?${query}`;
  }
  return { site, path, view: createSite(site, mode === "run" ? go : undefined) };
}

function route() {
  const [, section = "", name = "", tab = ""] = location.hash.split("/").map(decodeURIComponent);
  const key = `${section}/${name}`;
  if (page?.key !== key) {
    page?.view.destroy?.();
    if (section === "site") page = { key, ...sitePage(name) };
    else
      page =
        section === "designer"
          ? { key, view: createDesigner(name) }
          : { key, path: () => "sites", view: createOverview() };
    fill(byId("view"), page.view.element);
    byId("view").focus({ preventScroll: true });
  }
  page.view.open?.(tab);
  document.title = `${page.site ?? (section === "designer" ? "Designer" : "Sites")} · forerun`;
  byId("to-designer").ariaCurrent = section === "designer" ? "page" : null;
  byId("to-sites").ariaCurrent = section === "designer" ? null : "page";
  refresh();
}

/** @param {boolean} now */
function showLink(now) {
  connected = now;
  fill(byId("link"), connected ? { run: "Replay", live: "● Live", demo: "● Demo" }[mode] : "○ Offline");
  byId("view").classList.toggle("stale", !connected);
  complain(
    connected ? "" : "The console cannot be reached, so what you see may be out of date. Trying again…",
  );
  refresh();
}

/** @param {string} theme */
function applyTheme(theme) {
  document.documentElement.dataset.theme = theme;
  refresh(); // charts take their colours as they are drawn
}

function setUpTheme() {
  const dark = matchMedia("(prefers-color-scheme: dark)");
  const apply = () => applyTheme(localStorage.getItem("theme") ?? (dark.matches ? "dark" : "light"));
  dark.addEventListener("change", apply);
  byId("theme").addEventListener("click", () => {
    localStorage.setItem("theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
    apply();
  });
  apply();
}

async function start() {
  takeTokenFromAddress();
  setUpTheme();
  mode = /** @type {Overview} */ (await get("sites")).mode;
  addEventListener("hashchange", () => {
    takeTokenFromAddress();
    route();
  });
  route();
  setInterval(refresh, QUIET_REFRESH_MILLISECONDS);
  await follow((site) => (!page?.site || page.site === site) && refresh(), showLink);
}

start().catch((error) => complain(messageOf(error)));
