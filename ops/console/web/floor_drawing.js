// The parts of a site that stand still, as SVG. The floor adds what moves, and the designer its handles.

import { svg } from "./dom.js";
import { NODE, entriesOf, itemsOf, trackOf } from "./floor_plan.js";

/** Beyond these the drawing scrolls, or stops growing, so that its text stays readable. */
const LEAST_SCALE = 0.7;
const MOST_SCALE = 1.15;
const MANY_LINKS = 24;

/** @type {Record<string, string>} */
const ICONS = {
  source: "M0 6h9M6 2l4 4-4 4M12 0v12",
  sink: "M0 0v12M3 6h9M8 2l4 4-4 4",
  gate: "M1 12V0h10v12M4 6h4",
  facility: "M0 2v8M3 2v8M6 2h6v8H6z",
  server: "M1 1h10v10H1z",
  signal: "M3 0h6v12H3zM6 3v1M6 8v1",
};

export const narrowScreen = matchMedia("(width < 600px)");

/** @param {string} text @param {number} most */
export const shorten = (text, most) =>
  [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;

/** @param {Point} point @param {Point} node @param {number} margin */
const covers = (point, node, margin) =>
  Math.abs(point.x - node.x) < NODE.width / 2 + margin &&
  Math.abs(point.y - node.y) < NODE.height / 2 + margin;

/** Points along a curve whose middle lies `bend` to the side. @param {Point} a @param {Point} b @param {number} bend */
function curve(a, b, bend) {
  const length = Math.hypot(b.x - a.x, b.y - a.y) || 1;
  const steps = Math.min(120, Math.ceil(length / 3));
  return Array.from({ length: steps + 1 }, (_, i) => {
    const t = i / steps;
    const aside = (4 * t * (1 - t) * bend) / length;
    return { x: a.x + (b.x - a.x) * t - (b.y - a.y) * aside, y: a.y + (b.y - a.y) * t + (b.x - a.x) * aside };
  });
}

/** @param {Point[]} points */
const pathOf = (points) =>
  points.length ? `M${points.map((p) => `${p.x.toFixed(1)} ${p.y.toFixed(1)}`).join("L")}` : "";

/** The gentlest curve that is clear of the way back and of other nodes. @param {PlanLink} link @param {Plan} plan */
function courseOf({ from, to }, plan) {
  if (from === to) return curve({ x: from.x - 24, y: from.y - 36 }, { x: from.x + 24, y: from.y - 36 }, -28);
  const twoWay = plan.links.some((other) => other.from === to && other.to === from);
  const others = [...plan.nodes.values()].filter((node) => node !== from && node !== to);
  const bends = twoWay ? [14, 50, 80] : [0, 40, -40, 70, -70, 110, -110];
  const clear = (/** @type {number} */ bend) =>
    !curve(from, to, bend).some((point) => others.some((node) => covers(point, node, 4)));
  const bend = (plan.links.length <= MANY_LINKS ? bends.find(clear) : undefined) ?? bends[0];
  return curve(from, to, bend).filter((point) => !covers(point, from, 1) && !covers(point, to, 4));
}

/** @param {PlanLink} link @param {Plan} plan */
function drawLink(link, plan) {
  const points = courseOf(link, plan);
  const d = pathOf(points);
  const element = svg(
    "g",
    { class: `way ${link.kind}` },
    svg("path", { class: "reach", d }),
    svg("path", { class: "line", d, "marker-end": "url(#arrow)" }),
  );
  return { link, points, d, element };
}

/** @param {PlanNode} node */
function drawNode(node) {
  const inside = svg("g");
  const title = svg("title", {}, node.name);
  const element = svg(
    "g",
    {
      class: "node",
      "data-node": node.name,
      "data-type": node.type,
      transform: `translate(${node.x - NODE.width / 2} ${node.y - NODE.height / 2})`,
    },
    title,
    svg("rect", {
      class: "body",
      ...NODE,
      rx: ["facility", "server", "signal"].includes(node.type) ? 8 : 18,
    }),
    svg("path", {
      class: "icon",
      d: Object.hasOwn(ICONS, node.type) && ICONS[node.type],
      transform: "translate(11 11)",
    }),
    svg(
      "text",
      { class: node.name.length > 13 ? "name long" : "name", x: 29, y: 21 },
      shorten(node.name, 18),
    ),
    inside,
  );
  return { node, element, inside, title };
}

/** @param {Point[]} points @param {number} x @param {number} y Margins. @returns {Box} */
function around(points, x, y) {
  const box = { x: Infinity, y: Infinity, right: -Infinity, bottom: -Infinity };
  for (const point of points.length ? points : [{ x: 0, y: 0 }]) {
    [box.x, box.right] = [Math.min(box.x, point.x - x), Math.max(box.right, point.x + x)];
    [box.y, box.bottom] = [Math.min(box.y, point.y - y), Math.max(box.bottom, point.y + y)];
  }
  return { x: box.x, y: box.y, width: box.right - box.x, height: box.bottom - box.y };
}

/** @param {Box} box */
const corners = (box) => [box, { x: box.x + box.width, y: box.y + box.height }];

/** @param {string} name @param {Tree} zone @param {Plan} plan */
function drawZone(name, zone, plan) {
  const members = itemsOf(zone?.nodes).flatMap((member) => plan.nodes.get(member) ?? []);
  if (!members.length) return [];
  const box = around(members, NODE.width / 2 + 14, NODE.height / 2 + 14);
  box.y -= 20;
  box.height += 20;
  const label = svg("text", { class: "halo", x: box.x + 14, y: box.y + 22 }, shorten(name, 18));
  const top = svg("g", { class: "zone", "data-zone": name }, label);
  return [{ name, box, top, element: svg("rect", { class: "zone", ...box, rx: 16 }) }];
}

/** @param {Tree} tree @param {Plan} plan */
function drawTrack(tree, plan) {
  const order = [...plan.stops.keys()];
  const origin = { x: 0, y: 0 };
  const segments = trackOf(tree).map(({ from, to }) => {
    const skips = Math.abs(order.indexOf(from) - order.indexOf(to)) > 1;
    const points = curve(plan.stops.get(from) ?? origin, plan.stops.get(to) ?? origin, skips ? 60 : 0);
    return { from, to, points, element: svg("path", { class: "segment", d: pathOf(points) }) };
  });
  const spurs = [...plan.nodes.values()].map((node) => {
    const stop = plan.stops.get(node.settings.stop);
    return stop && svg("path", { class: "spur", d: pathOf([node, stop]) });
  });
  const parking = new Map(entriesOf(tree.vehicles?.parking));
  const stops = [...plan.stops].map(([name, { x, y }]) =>
    svg(
      "g",
      { class: "stop", transform: `translate(${x} ${y})` },
      svg("circle", { r: 10 }),
      Number(parking.get(name)) > 0 && svg("text", { class: "mark", y: 4 }, "P"),
      svg("text", { class: "note halo", x: 12, y: -16 }, shorten(String(name), 12)),
    ),
  );
  return { segments, elements: [...spurs, ...segments.map((segment) => segment.element), ...stops] };
}

/** @param {SVGSVGElement} canvas @param {Box} box */
export function frameDrawing(canvas, box) {
  canvas.setAttribute("viewBox", `${box.x} ${box.y} ${box.width} ${box.height}`);
  canvas.style.minWidth = `${box.width * LEAST_SCALE}px`;
  canvas.style.maxWidth = `${box.width * MOST_SCALE}px`;
}

/** @param {Tree} tree @param {Plan} plan */
export function drawPlan(tree, plan) {
  const nodes = [...plan.nodes.values()].map(drawNode);
  const links = plan.links.map((link) => drawLink(link, plan));
  const zones = entriesOf(tree.zones).flatMap(([name, zone]) => drawZone(name, zone, plan));
  const track = drawTrack(tree, plan);
  const arrow = svg(
    "marker",
    {
      id: "arrow",
      viewBox: "0 0 10 10",
      refX: 8,
      refY: 5,
      markerWidth: 10,
      markerHeight: 10,
      markerUnits: "userSpaceOnUse",
      orient: "auto",
    },
    svg("path", { d: "M0 1L10 5L0 9z" }),
  );
  const elements = (/** @type {{element: SVGElement}[]} */ parts) => parts.map((part) => part.element);
  const element = svg(
    "g",
    {},
    arrow,
    elements(zones),
    svg("g", { class: links.length > MANY_LINKS && "tangle" }, elements(links)),
    track.elements,
    elements(nodes),
    zones.map((zone) => zone.top),
  );
  const extent = [
    ...corners(around([...plan.nodes.values(), ...plan.stops.values()], NODE.width / 2, NODE.height / 2)),
    ...zones.flatMap((zone) => corners(zone.box)),
    ...[...links, ...track.segments].flatMap((part) => part.points),
  ];
  return { element, nodes, links, zones, segments: track.segments, box: around(extent, 12, 24) };
}
