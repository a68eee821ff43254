// A draft of a site file: edits that keep its names in step, and its history.

import { entriesOf, isMap, itemsOf } from "./floor_plan.js";

const MOST_UNDOS = 200;

/** One teller at 75% load. */
export const FIRST_DRAFT = {
  site: "new-site",
  nodes: {
    door: { type: "source", every: { exponential: { mean: "80s" } } },
    desk: { type: "facility", servers: "1", service: { exponential: { mean: "60s" } } },
    exit: { type: "sink" },
  },
  paths: [
    { from: "door", to: "desk" },
    { from: "desk", to: "exit" },
  ],
};

/** @param {Tree} tree @param {Keys} keys @returns {Tree} */
export const valueAt = (tree, keys) =>
  keys.reduce(
    (part, key) => (part && typeof part === "object" && Object.hasOwn(part, key) ? part[key] : undefined),
    tree,
  );

/** @param {Keys} keys @param {Keys} start */
export const startsWith = (keys, start) => start.every((key, i) => key === keys[i]);

/** Sets a value or, for undefined, removes it. @param {Tree} tree @param {Keys} keys @param {Tree} value */
export function put(tree, [key, ...rest], value) {
  if (rest.length) {
    const inner = valueAt(tree, [key]);
    if (!inner || typeof inner !== "object") put(tree, [key], typeof rest[0] === "number" ? [] : {});
    put(tree[key], rest, value);
  } else if (value !== undefined)
    Object.defineProperty(tree, key, { value, writable: true, enumerable: true, configurable: true });
  else if (Array.isArray(tree)) tree.splice(Number(key), 1);
  else delete tree[key];
}

/** @param {Tree} map @param {string} stem */
export function freeName(map, stem) {
  let name = stem;
  for (let n = 2; valueAt(map, [name]) !== undefined; n++) name = `${stem}-${n}`;
  return name;
}

/** Keeps the order, and drops a key that has no new name. @param {Tree} map @param {(key: string) => string | undefined} renamed */
function rekey(map, renamed) {
  const entries = entriesOf(map);
  for (const [key] of entries) delete map[key];
  for (const [key, value] of entries) {
    const name = renamed(key);
    if (name !== undefined) put(map, [name], value);
  }
}

/** The maps whose keys are dotted, as in `nodes.desk.servers`. @param {Tree} tree @returns {Tree[]} */
const overridesOf = (tree) => [...entriesOf(tree.rules).map(([, rule]) => rule), tree.tuning].filter(isMap);

/** Names may hold dots, so the longest that fits is the one meant. @param {string} dotted @param {string[]} names */
const ownerOf = (dotted, names) =>
  names.filter((name) => `${dotted}.`.startsWith(`${name}.`)).sort((a, b) => b.length - a.length)[0];

/** Every place whose value names a node or a zone. @param {Tree} tree @param {string} section @returns {[Tree, string | number][]} */
function mentionsOf(tree, section) {
  const fields = { nodes: ["from", "to", "overflow", "controls", "node"], zones: ["zone"] }[section] ?? [];
  const steps = entriesOf(tree.jobs).flatMap(([, job]) => itemsOf(job?.route));
  const nodes = entriesOf(tree.nodes).map(([, node]) => node);
  const maps = [...itemsOf(tree.paths), ...nodes, ...steps, ...overridesOf(tree)];
  const lists =
    section === "nodes" ? [tree.gates, ...entriesOf(tree.zones).map(([, zone]) => zone?.nodes)] : [];
  /** @type {[Tree, string | number][]} */
  const found = [];
  for (const map of maps)
    for (const [key] of entriesOf(map))
      if (fields.includes(key.split(".").pop() ?? "")) found.push([map, key]);
  for (const list of lists) itemsOf(list).forEach((_, i) => found.push([list, i]));
  return found;
}

/** Gives a node, zone or job a new name, or none, wherever it is named. @param {Tree} tree @param {string} section @param {string} old @param {string} [name] */
function follow(tree, section, old, name) {
  for (const [owner, key] of mentionsOf(tree, section).reverse())
    if (owner[key] === old) put(owner, [key], name);
  const names = entriesOf(tree[section]).map(([key]) => `${section}.${key}`);
  const start = `${section}.${old}`;
  for (const map of overridesOf(tree))
    rekey(map, (key) =>
      ownerOf(key, names) !== start ? key : name && `${section}.${name}${key.slice(start.length)}`,
    );
  // An alert on what is deleted stays, so that the check asks about it.
  const measures = { nodes: /^\.(queue|busy|waiting|utilization)$/, zones: /^\.(occupancy|density|level)$/ }[
    section
  ];
  for (const alert of name ? itemsOf(tree.alerts) : []) {
    const metric = String(alert?.metric);
    if (metric.startsWith(old) && measures?.test(metric.slice(old.length)))
      alert.metric = name + metric.slice(old.length);
  }
}

/** @param {Tree} tree @param {Keys} keys @param {string} name */
export function rename(tree, keys, name) {
  const old = String(keys.at(-1));
  if (keys.length === 2) follow(tree, String(keys[0]), old, name);
  rekey(valueAt(tree, keys.slice(0, -1)), (key) => (key === old ? name : key));
}

/** Rules name a list's items by position, so they move up with them. @param {Tree} tree @param {Keys} keys */
function renumber(tree, keys) {
  const [start, gone] = [`${keys.slice(0, -1).join(".")}.`, Number(keys.at(-1))];
  for (const map of overridesOf(tree))
    rekey(map, (key) => {
      const [position, ...rest] = key.slice(start.length).split(".");
      if (!key.startsWith(start) || !(Number(position) >= gone)) return key;
      return Number(position) === gone ? undefined : start + [Number(position) - 1, ...rest].join(".");
    });
}

/** Removes an item and what depends on it. @param {Tree} tree @param {Keys} keys */
export function remove(tree, keys) {
  const last = keys[keys.length - 1];
  /** @param {Keys} list @param {string[]} fields */
  function dropMentions(list, fields) {
    const items = itemsOf(valueAt(tree, list));
    for (let i = items.length - 1; i >= 0; i--)
      if (fields.some((field) => items[i]?.[field] === last)) remove(tree, [...list, i]);
  }
  if (keys.length === 2 && keys[0] === "nodes") {
    dropMentions(["paths"], ["from", "to"]);
    for (const [job] of entriesOf(tree.jobs)) dropMentions(["jobs", job, "route"], ["node"]);
  }
  if (typeof last === "number") renumber(tree, keys);
  else if (keys.length === 2) follow(tree, String(keys[0]), last);
  put(tree, keys, undefined);
  prune(tree, keys.slice(0, -1));
}

/** Removes a group or list that has been emptied, so that it takes its default. @param {Tree} tree @param {Keys} keys */
export function prune(tree, keys) {
  const value = valueAt(tree, keys);
  if (value && typeof value === "object" && !Object.keys(value).length) put(tree, keys, undefined);
}

/** @param {string} key @returns {string | undefined} */
function storedText(key) {
  try {
    const text = localStorage.getItem(key);
    return text && isMap(JSON.parse(text)) ? text : undefined;
  } catch {
    return undefined;
  }
}

/** A draft that the browser keeps. @param {string} site @param {Tree} original */
export function openDraft(site, original) {
  const key = `draft/${site}`;
  let text = storedText(key) ?? JSON.stringify(original);
  /** @type {{past: string[], future: string[]}} */
  const { past, future } = { past: [], future: [] };
  /** @param {string} next */
  function become(next) {
    text = next;
    draft.tree = JSON.parse(text);
    try {
      if (draft.isEdited()) localStorage.setItem(key, text);
      else localStorage.removeItem(key);
      draft.isKept = true;
    } catch {
      draft.isKept = false;
    }
  }
  /** @param {string[]} from @param {string[]} to */
  function travel(from, to) {
    const next = from.pop();
    if (!next) return;
    to.push(text);
    become(next);
  }
  const draft = {
    /** @type {Tree} */
    tree: JSON.parse(text),
    isKept: true,
    isEdited: () => text !== JSON.stringify(original),
    /** @param {(tree: Tree) => void} change */
    edit(change) {
      change(draft.tree);
      const next = JSON.stringify(draft.tree);
      if (next === text) return;
      if (past.push(text) > MOST_UNDOS) past.shift();
      future.length = 0;
      become(next);
    },
    reset: () => draft.edit(() => (draft.tree = original)),
    undo: () => travel(past, future),
    redo: () => travel(future, past),
    canUndo: () => past.length > 0,
    canRedo: () => future.length > 0,
  };
  return draft;
}
