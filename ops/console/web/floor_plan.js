// Where a site's nodes and stops go on the drawing: at their `at`, or else in a layout that suits the site.

export const NODE = { width: 140, height: 68 };
/** Pixels to a unit of `at`, unless that would pile the nodes up or scatter them. */
export const USUAL_UNIT = 10;

/** @param {Tree} tree @returns {Tree[]} */
export const itemsOf = (tree) => (Array.isArray(tree) ? tree : []);

/** @param {Tree} tree */
export const isMap = (tree) => typeof tree === "object" && tree !== null && !Array.isArray(tree);

/** @param {Tree} tree @returns {[string, Tree][]} */
export const entriesOf = (tree) => (isMap(tree) ? Object.entries(tree) : []);

/** @param {number[]} values */
const mean = (values) => values.reduce((sum, value) => sum + value, 0) / (values.length || 1);

/** @param {Tree} settings @returns {Point | undefined} */
function givenPoint(settings) {
  const [x, y] = itemsOf(settings?.at).map(Number);
  return Math.abs(x) <= 1e6 && Math.abs(y) <= 1e6 ? { x, y } : undefined;
}

/** @param {Tree} tree */
export function unitOf(tree) {
  const points = entriesOf(tree.nodes).flatMap(([, settings]) => givenPoint(settings) ?? []);
  const need = (/** @type {Point} */ a, /** @type {Point} */ b) =>
    a.x === b.x && a.y === b.y
      ? 0
      : Math.min(NODE.width / Math.abs(a.x - b.x), NODE.height / Math.abs(a.y - b.y));
  const needs = points.map((a) => Math.max(...points.map((b) => need(a, b))));
  // One pair that was dropped on each other must not blow up the whole drawing.
  const least = Math.min(Math.max(0, ...needs), 3 * Math.min(...needs));
  return least > USUAL_UNIT || (least > 0 && least < USUAL_UNIT / 4) ? least * 1.4 : USUAL_UNIT;
}

/** @param {Tree} tree @returns {string[][]} */
const routesOf = (tree) => entriesOf(tree.jobs).map(([, job]) => itemsOf(job?.route).map((s) => s?.node));

/** @param {Tree} tree @param {Plan["nodes"]} nodes */
function linksOf(tree, nodes) {
  /** @type {Map<string, PlanLink>} */
  const links = new Map();
  /** @param {PlanLink["kind"]} kind @param {string} start @param {string} end @param {number} [index] */
  function add(kind, start, end, index) {
    const [from, to] = [nodes.get(start), nodes.get(end)];
    if (from && to) links.set(JSON.stringify([kind, start, end, index]), { from, to, kind, index });
  }
  itemsOf(tree.paths).forEach((path, index) => add("path", path?.from, path?.to, index));
  for (const { name, settings } of nodes.values()) {
    add("overflow", name, settings.overflow);
    add("controls", name, settings.controls);
  }
  const named = (/** @type {string} */ type) => [...nodes.keys()].filter((n) => nodes.get(n)?.type === type);
  for (const route of tree.vehicles ? [] : routesOf(tree)) {
    for (const source of named("source")) add("route", source, route[0]);
    route.forEach((name, i) => name !== route[i + 1] && add("route", name, route[i + 1] ?? named("sink")[0]));
  }
  return [...links.values()];
}

/** Layers run from left to right or, upright, downwards. @param {PlanNode[][]} layers @param {boolean} upright */
function placeLayers(layers, upright) {
  const rows = layers.flatMap((layer) =>
    upright && layer.length > 3 ? layer.flatMap((_, i) => (i % 2 ? [] : [layer.slice(i, i + 2)])) : [layer],
  );
  rows.forEach((row, along) =>
    row.forEach((node, i) => {
      const across = i - (row.length - 1) / 2;
      node.x = upright ? across * (row.length > 2 ? 150 : 180) : along * (rows.length > 5 ? 190 : 240);
      node.y = upright ? along * 130 : across * 130;
    }),
  );
}

/** Each node stands after all that lead to it, loops aside. @param {Plan} plan */
function placeFlow({ nodes, links, upright }) {
  /** @type {PlanNode[]} */
  const order = [];
  const seen = new Set();
  /** @param {PlanNode} node */
  function visit(node) {
    if (seen.has(node)) return;
    seen.add(node);
    for (const link of links) if (link.from === node) visit(link.to);
    order.unshift(node);
  }
  const all = [...nodes.values()];
  all.filter((node) => node.settings.every || node.settings.arrivals).forEach(visit);
  all.forEach(visit);
  const before = (/** @type {PlanNode} */ node) => links.filter((l) => l.to === node).map((l) => l.from);
  /** @type {Map<PlanNode, number>} */
  const depths = new Map();
  for (const node of order)
    depths.set(node, 1 + Math.max(-1, ...before(node).map((n) => depths.get(n) ?? -1)));
  /** @type {PlanNode[][]} */
  const layers = [];
  for (const node of all) (layers[depths.get(node) ?? 0] ??= []).push(node);
  layers.forEach((layer, depth) => {
    const pull = new Map(
      layer.map((n) => [n, mean(before(n).map((b) => layers[depth - 1]?.indexOf(b) ?? 0))]),
    );
    layer.sort((a, b) => (pull.get(a) ?? 0) - (pull.get(b) ?? 0));
  });
  placeLayers(layers, upright);
}

/** Gates stand round the edge of a hall, and all else inside. @param {Plan} plan */
function placeHall({ nodes, upright }) {
  /** @param {PlanNode[]} ring @param {number} radius */
  const place = (ring, radius) =>
    ring.forEach((node, i) => {
      const angle = (2 * Math.PI * (i + 0.5)) / ring.length;
      node.x = -Math.sin(angle) * radius * (upright ? (ring.length > 3 ? 0.9 : 0.65) : 1.6);
      node.y =
        -Math.cos(angle) * radius * (upright ? 1.2 : 1) - (upright && ring.length === 3 ? radius / 5 : 0);
    });
  const all = [...nodes.values()];
  const [gates, inner] = [all.filter((n) => n.type === "gate"), all.filter((n) => n.type !== "gate")];
  const core = inner.length > 1 ? 40 + inner.length * 25 : 0;
  place(inner, core);
  place(gates, Math.max(core + 230, gates.length * 32));
}

/** Stations stand in the order in which routes tend to reach them. @param {Plan} plan @param {Tree} tree */
function placeShop({ nodes, upright }, tree) {
  const routes = routesOf(tree);
  /** @param {PlanNode} node */
  const stage = (node) =>
    mean(
      routes.flatMap((route) => route.flatMap((n, i) => (n === node.name ? (i + 0.5) / route.length : []))),
    );
  const all = [...nodes.values()];
  const stations = all.filter((n) => n.type !== "source" && n.type !== "sink");
  const stages = new Map(stations.map((node) => [node, stage(node) || 1]));
  stations.sort((a, b) => (stages.get(a) ?? 0) - (stages.get(b) ?? 0));
  const deep = upright ? 2 : Math.max(2, Math.ceil(stations.length / 5));
  const layers = [all.filter((n) => n.type === "source")];
  while (stations.length) layers.push(stations.splice(0, deep));
  placeLayers([...layers, all.filter((n) => n.type === "sink")], upright);
}

/** The track is a line, with each station beside its stop. @param {Plan} plan @param {Tree[]} track */
function placeCell({ nodes, stops, upright }, track) {
  /** @param {number} along @param {number} across */
  const point = (along, across) =>
    upright
      ? { x: across * 150 - Math.sign(across) * 30, y: along * 130 }
      : { x: along * 230, y: across * 125 };
  /** @param {string} stop @returns {string[]} */
  const beside = (stop) => track.flatMap((s) => (s.from === stop ? s.to : s.to === stop ? s.from : []));
  /** @param {string} stop */
  function visit(stop) {
    if (stops.has(stop)) return;
    const along = stops.size;
    stops.set(stop, point(along, 0));
    [...nodes.values()]
      .filter((node) => node.settings.stop === stop)
      .forEach((node, i) => Object.assign(node, point(along, (i % 2 ? 1 : -1) * (1 + (i >> 1)))));
    beside(stop).forEach(visit);
  }
  const names = track.flatMap((segment) => [segment.from, segment.to]);
  [...names.filter((stop) => beside(stop).length === 1), ...names].forEach(visit);
  [...nodes.values()]
    .filter((node) => !stops.has(node.settings.stop))
    .forEach((node, i) => Object.assign(node, point(-1, i)));
}

/** Moves a point down until no other node is in its way. @param {Point} point @param {Point[]} others */
export function makeRoom(point, others) {
  const inWay = (/** @type {Point} */ other) =>
    Math.abs(other.x - point.x) < NODE.width + 10 && Math.abs(other.y - point.y) < NODE.height + 30;
  while (others.some(inWay)) point.y += 40;
  return point;
}

/** A stop keeps its place beside its stations, wherever they were put. @param {Plan} plan @param {number} unit */
function placeGiven({ nodes, stops }, unit) {
  const all = [...nodes.values()];
  const placed = all.filter((node) => givenPoint(node.settings));
  if (!placed.length) return;
  const moves = placed.map((node) => {
    const { x = 0, y = 0 } = givenPoint(node.settings) ?? {};
    const move = { stop: node.settings.stop, x: x * unit - node.x, y: y * unit - node.y };
    Object.assign(node, { x: x * unit, y: y * unit });
    return move;
  });
  for (const node of all.filter((other) => !placed.includes(other)))
    placed.push(Object.assign(node, makeRoom(node, placed)));
  for (const [name, stop] of stops) {
    const own = moves.filter((move) => move.stop === name);
    for (const axis of /** @type {const} */ (["x", "y"]))
      stop[axis] += mean((own.length ? own : moves).map((move) => move[axis]));
  }
}

/** @param {Tree} tree @returns {Tree[]} */
export const trackOf = (tree) =>
  itemsOf(tree.vehicles?.track).filter((segment) => segment?.from && segment.to);

/** @param {Tree} tree @param {boolean} narrow @returns {Plan} */
export function planOf(tree, narrow, unit = unitOf(tree)) {
  /** @type {Plan["nodes"]} */
  const nodes = new Map();
  for (const [name, settings] of entriesOf(tree.nodes))
    nodes.set(name, { name, type: String(settings?.type ?? ""), settings: settings ?? {}, x: 0, y: 0 });
  const all = [...nodes.values()];
  const upright = narrow && !all.some((node) => givenPoint(node.settings));
  const plan = { nodes, links: linksOf(tree, nodes), stops: new Map(), upright };
  const twoWay = all.filter(
    (node) =>
      node.type === "gate" &&
      plan.links.some((l) => l.from === node) &&
      plan.links.some((l) => l.to === node),
  );
  if (trackOf(tree).length) placeCell(plan, trackOf(tree));
  else if (entriesOf(tree.jobs).length) placeShop(plan, tree);
  else if (twoWay.length > 2) placeHall(plan);
  else placeFlow(plan);
  placeGiven(plan, unit);
  return plan;
}
