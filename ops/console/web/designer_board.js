// The designer's drawing, on which nodes and paths are chosen, moved and connected.

import { fill, html, svg } from "./dom.js";
import { put, startsWith } from "./draft.js";
import { toText } from "./draft_text.js";
import { drawPlan, frameDrawing, narrowScreen, shorten } from "./floor_drawing.js";
import { NODE, entriesOf, makeRoom, planOf, unitOf } from "./floor_plan.js";

/** Pixels. The automatic layouts of flows and cells keep to it too. */
const GRID = 5;
/** @type {Record<string, number[]>} */
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** A node's settings in a few words. @param {PlanNode} node */
function summaryOf({ type, settings }) {
  const time = settings.service ?? settings.every;
  const typical = toText(typeof time === "string" ? time : entriesOf(time)[0]?.[1]?.mean);
  if (type !== "facility" && type !== "server")
    return settings.arrivals ? "by timetable" : typical && `every ${typical}`;
  const servers = toText(settings.servers ?? 1);
  if (settings.schedule) return "by timetable";
  return typical ? `${servers} × ${typical}` : `${servers} ${servers === "1" ? "server" : "servers"}`;
}

/**
 * @param {object} owner
 * @param {() => Tree} owner.tree
 * @param {(change: (tree: Tree) => void, rebuild?: boolean) => void} owner.edit
 * @param {(keys: Keys) => void} owner.choose With no keys, the site as a whole.
 * @param {(from: string, to: string) => void} owner.connect
 */
export function createBoard({ tree, edit, choose, connect }) {
  const canvas = svg("svg", { class: "plan", role: "group", "aria-label": "The draft's layout" });
  const element = html("div", { class: "board editing" }, canvas);
  let unit = unitOf(tree());
  let plan = planOf(tree(), narrowScreen.matches, unit);
  /** @type {{keys: Keys, element: SVGElement}[]} */
  let parts = [];
  /** @type {{selected: Keys, mistakes: Mistake[]}} */
  let marks = { selected: [], mistakes: [] };
  /** @type {{node: PlanNode, start: Point, origin: Point, thread?: SVGElement, moved?: boolean} | undefined} */
  let drag;

  /** @param {Partial<typeof marks>} changes */
  function mark(changes) {
    marks = { ...marks, ...changes };
    for (const { keys, element: part } of parts) {
      const faulty = marks.mistakes.filter((mistake) => startsWith(mistake.keys, keys));
      part.classList.toggle("faulty", faulty.length > 0);
      part.ariaDescription = faulty.map((mistake) => mistake.message).join(" ");
      part.ariaPressed = String(startsWith(marks.selected, keys));
    }
  }

  /** @param {Keys} keys @param {SVGElement} part @param {string} label @param {Point} [flag] Where a mistake is marked. */
  function offer(keys, part, label, flag = { x: NODE.width - 4, y: 2 }) {
    for (const [name, value] of Object.entries({ role: "button", tabindex: "0", "aria-label": label }))
      part.setAttribute(name, value);
    part.append(
      svg(
        "g",
        { class: "flag", transform: `translate(${flag.x} ${flag.y})` },
        svg("circle", { r: 9 }),
        svg("text", { y: 4 }, "!"),
      ),
    );
    parts.push({ keys, element: part });
  }

  /** @param {EventTarget | null} target */
  const keysAt = (target) =>
    parts.find((part) => target instanceof Node && part.element.contains(target))?.keys;

  /** @param {Keys} keys */
  const focus = (keys) =>
    parts.find((part) => startsWith(keys, part.keys))?.element.focus({ preventScroll: Boolean(drag) });

  function paint() {
    const focused = keysAt(document.activeElement);
    const drawing = drawPlan(tree(), plan);
    parts = [];
    for (const { node, element: part, inside } of drawing.nodes) {
      fill(
        inside,
        svg("text", { class: "note", x: 11, y: 41 }, shorten(node.type, 18)),
        svg("text", { x: 11, y: 57 }, shorten(summaryOf(node), 18)),
        !tree().jobs &&
          node.type !== "signal" &&
          svg("circle", { class: "port", cx: NODE.width, cy: NODE.height / 2, r: 6 }),
      );
      offer(["nodes", node.name], part, `Node ${node.name}`);
    }
    for (const { link, element: part, points } of drawing.links) {
      if (link.index === undefined) continue;
      const middle = points[points.length >> 1] ?? link.from;
      const share = Number(tree().paths[link.index].share ?? NaN);
      if (share >= 0)
        part.append(
          svg(
            "text",
            { class: "share note halo", x: middle.x, y: middle.y + 4 },
            `${Math.round(share * 100)}%`,
          ),
        );
      offer(["paths", link.index], part, `Path from ${link.from.name} to ${link.to.name}`, middle);
    }
    fill(canvas, drawing.element);
    if (!drag) frameDrawing(canvas, drawing.box);
    mark({});
    if (focused) focus(focused);
  }

  /** Writes every node's place into the draft, so that the others stay put when one moves. @param {Tree} edited */
  function pin(edited) {
    for (const node of plan.nodes.values()) put(edited, ["nodes", node.name, "at"], placeOf(node));
  }

  /** @param {Point} point */
  const placeOf = ({ x, y }) => [x, y].map((pixels) => String(Number((pixels / unit).toPrecision(5))));

  /** @param {PointerEvent} event */
  const pointOf = (event) =>
    new DOMPoint(event.clientX, event.clientY).matrixTransform(canvas.getScreenCTM()?.inverse());

  element.addEventListener("pointerdown", (event) => {
    const keys = keysAt(event.target);
    if (event.button !== 0) return;
    const onPort = event.target instanceof Element && event.target.matches(".port");
    // What is being typed is taken in before its form goes.
    if (document.activeElement instanceof HTMLElement) document.activeElement.blur();
    choose(keys ?? []);
    if (!keys) return;
    event.preventDefault();
    focus(keys);
    const node = keys[0] === "nodes" && plan.nodes.get(String(keys[1]));
    if (!node) return;
    const thread = onPort ? canvas.appendChild(svg("path", { class: "thread" })) : undefined;
    drag = { node, start: pointOf(event), origin: { x: node.x, y: node.y }, thread };
    element.setPointerCapture(event.pointerId);
  });

  element.addEventListener("pointermove", (event) => {
    if (!drag) return;
    const { node, start, origin, thread } = drag;
    const { x, y } = pointOf(event);
    drag.moved ||= Math.hypot(x - start.x, y - start.y) > GRID;
    if (thread) thread.setAttribute("d", `M${start.x} ${start.y}L${x} ${y}`);
    if (thread || !drag.moved) return;
    node.x = Math.round((origin.x + x - start.x) / GRID) * GRID;
    node.y = Math.round((origin.y + y - start.y) / GRID) * GRID;
    paint();
  });

  element.addEventListener("lostpointercapture", (event) => {
    const { node, thread, moved } = drag ?? {};
    drag = undefined;
    thread?.remove();
    if (!node || !moved) return;
    const target = keysAt(document.elementFromPoint(event.clientX, event.clientY));
    if (!thread) edit(pin, true);
    else if (target?.[0] === "nodes" && target[1] !== node.name) connect(node.name, String(target[1]));
  });

  element.addEventListener("keydown", (event) => {
    const keys = keysAt(event.target);
    const node = keys?.[0] === "nodes" && plan.nodes.get(String(keys[1]));
    const arrow = ARROWS[event.key];
    if (!keys || !(event.key === "Enter" || event.key === " " || (node && arrow))) return;
    event.preventDefault();
    choose(keys);
    if (!node || !arrow) return;
    const step = GRID * (event.shiftKey ? 10 : 2);
    Object.assign(node, { x: node.x + arrow[0] * step, y: node.y + arrow[1] * step });
    edit(pin, true);
  });

  return {
    element,
    mark,
    focus,
    focused: () => keysAt(document.activeElement),
    /** @param {boolean} [rescale] After the draft has been replaced as a whole. */
    draw(rescale) {
      if (rescale) unit = unitOf(tree());
      plan = planOf(tree(), narrowScreen.matches, unit);
      paint();
    },
    /** A free place below the nodes' middle, if they have been placed by hand. */
    freePlace() {
      const nodes = [...plan.nodes.values()];
      const { x, y } = nodes[nodes.length >> 1] ?? { x: 0, y: 0 };
      return nodes.some((node) => node.settings.at) ? placeOf(makeRoom({ x, y }, nodes)) : undefined;
    },
  };
}
