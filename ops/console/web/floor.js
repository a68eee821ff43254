// The floor: a site's layout, with the present state of its model drawn on it.

import { get, messageOf, sitePath } from "./api.js";
import { badge, figure, fill, html, notice, svg, table } from "./dom.js";
import { drawPlan, frameDrawing, narrowScreen, shorten } from "./floor_drawing.js";
import { entriesOf, planOf } from "./floor_plan.js";
import { clock, measure, number } from "./format.js";

/** @typedef {ReturnType<typeof drawPlan>} Drawing */
/** @typedef {(metric: string) => number | undefined} Reading */

const MOST_PIPS = 5;
const MOST_WALKERS = 240;
const WALKING_PIXELS_A_SECOND = 28;
const LEVEL_TONES = ["good", "good", "info", "warning", "critical", "critical"];

/** @param {number} y @param {string} text */
const note = (y, text, kind = "note") => svg("text", { class: kind, x: 11, y }, text);

/** Marks that line up at the right of a node. @param {number} count @param {(x: number, i: number) => SVGElement} draw */
const pips = (count, draw) =>
  Array.from({ length: Math.min(count, MOST_PIPS) }, (_, i) => draw(125 - i * 9, i));

/** @param {PlanNode} node @param {Frame} frame @param {Reading} read @returns {{words: string, marks: SVGElement[], tone?: string}} */
function stateOf(node, frame, read) {
  const silent = frame.snapshot?.silent.find(({ gate }) => gate === node.name);
  if (silent) {
    const since = `since ${clock(silent.since, frame.timezone)}`;
    return {
      words: `silent ${since}`,
      marks: [note(41, "▲ silent", "alarm"), note(57, since)],
      tone: "silent",
    };
  }
  const [queue, busy] = [read(`${node.name}.queue`), read(`${node.name}.busy`)];
  if (busy === undefined) return { words: node.type, marks: [note(48, node.type)] };
  const servers = frame.servers[node.name] ?? 0;
  const [waiting, working] = [Math.round(queue ?? 0), Math.round(busy)];
  const lit = Math.ceil(working * Math.min(1, MOST_PIPS / Math.max(servers, 1)));
  const words = [`${working}/${servers} busy`, ...(queue === undefined ? [] : [`${waiting} waiting`])];
  return {
    words: words.join(", "),
    tone: waiting > 2 * servers ? "backed-up" : undefined,
    marks: [
      ...words.map((text, i) => note(41 + 17 * i, text, [working, waiting][i] ? "count" : "note")),
      ...pips(servers, (x, i) =>
        svg("rect", { class: i < lit ? "pip on" : "pip", x: x - 3, y: 32, width: 6, height: 10, rx: 2 }),
      ),
      ...pips(waiting, (cx) => svg("circle", { class: "waiter", cx, cy: 54, r: 3.5 })),
    ],
  };
}

/** @param {Drawing} drawing @param {Frame} frame @param {Reading} read */
function showNodes(drawing, frame, read) {
  for (const { node, element, inside, title } of drawing.nodes) {
    const { words, marks, tone } = stateOf(node, frame, read);
    fill(inside, marks);
    fill(title, `${node.name}: ${words}`);
    element.setAttribute("class", `node ${tone ?? ""}`);
    element.setAttribute("role", "img");
  }
}

/** @param {Reading} read @param {string} zone */
const toneOfZone = (read, zone) => LEVEL_TONES[Math.round(read(`${zone}.level`) ?? 0) - 1] ?? "neutral";

/** @param {Drawing} drawing @param {Reading} read */
function showZones(drawing, read) {
  for (const { name, box, element, top } of drawing.zones) {
    for (const part of [element, top]) part.setAttribute("class", `zone ${toneOfZone(read, name)}`);
    const [x, y] = [box.x + box.width - 22, box.y + 17];
    fill(
      top,
      top.firstChild,
      svg("circle", { cx: x, cy: y, r: 11 }),
      svg("text", { class: "letter", x, y: y + 4.5 }, measure(".level", read(`${name}.level`))),
    );
  }
}

/** The snapshot has only the number of walkers, so they are spread by share and length. @param {Drawing} drawing @param {Tree} tree */
function createWalkers(drawing, tree) {
  const lanes = drawing.links.flatMap(({ link, d, points, element }) => {
    const path = tree.paths?.[link.index ?? -1];
    if (!points.length || !(Number(path?.length) || path?.time)) return [];
    const dots = element.appendChild(svg("path", { class: "walkers", d }));
    const pixels = Math.hypot(link.to.x - link.from.x, link.to.y - link.from.y);
    return [{ dots, pixels, weight: Number(path.share ?? 1) * (Number(path.length) || 30) }];
  });
  const total = lanes.reduce((sum, lane) => sum + lane.weight, 0) || 1;
  return (/** @type {number} */ walking) => {
    let due = 0;
    for (const { dots, pixels, weight } of lanes) {
      const before = Math.round(due);
      due += (Math.min(walking, MOST_WALKERS) * weight) / total;
      const count = Math.min(Math.round(due) - before, Math.ceil(pixels / 16));
      dots.setAttribute("visibility", count ? "visible" : "hidden");
      dots.setAttribute("pathLength", String(count || 1));
      dots.style.animationDuration = `${pixels / (count || 1) / WALKING_PIXELS_A_SECOND}s`;
    }
  };
}

/** Each cart keeps its element, so that it glides from place to place. @param {Drawing} drawing @param {Plan} plan @param {Tree} tree */
function createCarts(drawing, plan, tree) {
  /** @type {Map<string, SVGGElement>} */
  const elements = new Map();
  const parking = new Map(entriesOf(tree.vehicles?.parking));
  return (/** @type {CartPosition[]} */ carts) => {
    for (const { element } of drawing.segments) element.classList.remove("held");
    for (const element of elements.values()) element.setAttribute("display", "none");
    carts.forEach((cart, n) => {
      const stop = plan.stops.get(cart.stop ?? "");
      if (!stop) return;
      const held = drawing.segments.find(
        ({ from, to }) =>
          !Number(parking.get(cart.stop ?? "")) &&
          ((from === cart.stop && to === cart.came_from) || (to === cart.stop && from === cart.came_from)),
      );
      held?.element.classList.add("held");
      const ahead = carts.slice(0, n).filter((other) => other.stop === cart.stop).length;
      const at = held?.points[Math.floor(held.points.length * (held.to === cart.stop ? 0.6 : 0.4))] ?? {
        x: stop.x,
        y: stop.y + 26 * (ahead + 1),
      };
      const element = elements.get(cart.vehicle) ?? drawing.element.appendChild(svg("g", { role: "img" }));
      elements.set(cart.vehicle, element);
      element.removeAttribute("display");
      element.setAttribute("class", cart.job ? "cart loaded" : "cart");
      element.style.transform = `translate(${at.x}px, ${at.y}px)`;
      fill(
        element,
        svg("title", {}, `${cart.vehicle} at ${cart.stop}, ${cart.job ? `with ${cart.job}` : "empty"}`),
        svg("rect", { x: -37, y: -11, width: 74, height: 22, rx: 6 }),
        svg("text", { y: 4 }, `${cart.job ? "■" : "□"} ${shorten(cart.vehicle, 8)}`),
      );
    });
  };
}

/** @param {string} title @param {string[]} headings @param {Parameters<typeof table>[1]} rows */
const listing = (title, headings, rows) =>
  rows.length > 0 &&
  html(
    "section",
    { class: "card stack tight fades" },
    html("h2", {}, title),
    html("div", { class: "scroll" }, table(headings, rows)),
  );

/** @param {Tree} tree @param {Frame} frame @param {Reading} read */
function listings(tree, frame, read) {
  const shown = (/** @type {string} */ metric) => measure(metric, read(metric));
  const stations = Object.keys(frame.servers).filter((name) => read(`${name}.busy`) !== undefined);
  stations.sort((a, b) => (read(`${b}.queue`) ?? 0) - (read(`${a}.queue`) ?? 0));
  return [
    listing(
      "Stations, longest queue first",
      ["Station", "Waiting", "Mean wait", "In use"],
      stations.map((name) => [
        name,
        shown(`${name}.queue`),
        shown(`${name}.waiting`),
        shown(`${name}.utilization`),
      ]),
    ),
    listing(
      "Zones",
      ["Zone", "Level", "People", "Density"],
      entriesOf(tree.zones).map(([name]) => [
        name,
        badge(toneOfZone(read, name), shown(`${name}.level`)),
        shown(`${name}.occupancy`),
        shown(`${name}.density`),
      ]),
    ),
    listing(
      "Carts",
      ["Cart", "Last stop", "Load", "Bound for"],
      (frame.snapshot?.carts ?? []).map((c) => [c.vehicle, c.stop ?? "–", c.job ?? "empty", c.goal ?? "–"]),
    ),
  ];
}

/** @param {Tree} tree @param {Reading} read */
const legendOf = (tree, read) =>
  [
    "▮ busy server",
    "▯ free server",
    "● waiting",
    read("paths.occupancy") !== undefined && "Walkers are spread over the paths by share and length",
    tree.zones && "Zones go from A (free) to F (packed)",
    tree.vehicles && "■ loaded cart",
    tree.vehicles && "□ empty cart",
    tree.vehicles && "P parking",
    tree.vehicles && "Thick track is held",
  ].map((text) => text && html("span", {}, text));

const FIGURES = [
  ["occupancy", "Inside"],
  ["paths.occupancy", "Walking"],
  ["vehicles.queue", "Waiting for a cart"],
  ["entries", "In, last interval"],
  ["exits", "Out, last interval"],
];

/** @param {string} site @returns {View<Frame>} */
export function createFloor(site) {
  /** @type {Frame | undefined} */
  let frame;
  /** @type {Tree} */
  let tree;
  /** @type {((frame: Frame) => void) | undefined} */
  let show;
  const canvas = svg("svg", { class: "plan", role: "group", "aria-label": `The floor of ${site}` });
  const figures = html("dl", { class: "figures fades" });
  const legend = html("div", { class: "legend" });
  const lists = html("div", { class: "grid floor-lists" });
  const link = html(
    "a",
    { class: "button", href: `#/designer/${encodeURIComponent(site)}` },
    "Open in the designer",
  );
  const board = html("div", { class: "board fades", tabindex: 0 }, canvas);
  const element = html(
    "div",
    { class: "stack" },
    html(
      "section",
      { class: "card stack" },
      figures,
      board,
      html("div", { class: "row spread" }, legend, link),
    ),
    lists,
  );

  function draw() {
    if (!tree) return;
    const plan = planOf(tree, narrowScreen.matches);
    const drawing = drawPlan(tree, plan);
    const [showWalkers, showCarts] = [createWalkers(drawing, tree), createCarts(drawing, plan, tree)];
    fill(canvas, drawing.element);
    frameDrawing(canvas, drawing.box);
    show = (shown) => {
      const values = new Map(shown.snapshot?.values.map((value) => [value.metric, value.mean]));
      /** @type {Reading} */
      const read = (metric) => values.get(metric) ?? undefined;
      showNodes(drawing, shown, read);
      showZones(drawing, read);
      showWalkers(read("paths.occupancy") ?? 0);
      showCarts(shown.snapshot?.carts ?? []);
      fill(
        figures,
        FIGURES.map(
          ([metric, label]) =>
            read(metric) !== undefined && figure(label, number(Math.round(read(metric) ?? 0))),
        ),
      );
      fill(legend, legendOf(tree, read));
      fill(lists, listings(tree, shown, read));
    };
    if (frame) show(frame);
  }

  get(`${sitePath(site)}/file`)
    .then((file) => {
      tree = file.tree;
      draw();
    })
    .catch((error) => fill(element, notice("warning", messageOf(error))));
  narrowScreen.addEventListener("change", draw);
  return {
    element,
    update(next) {
      frame = next;
      show?.(frame);
    },
    destroy: () => narrowScreen.removeEventListener("change", draw),
  };
}
