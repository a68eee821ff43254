// Forms made from the table of settings. Each part carries the keys of its value, where its mistakes go.

import { fill, html } from "./dom.js";
import { freeName, prune, put, remove, rename, startsWith, valueAt } from "./draft.js";
import { fromText, toText } from "./draft_text.js";
import { entriesOf, isMap, itemsOf, trackOf } from "./floor_plan.js";

/**
 * @typedef {object} Form
 * @property {() => Tree} tree
 * @property {(change: (tree: Tree) => void, rebuild?: boolean) => void} edit Typing leaves the form standing.
 * @property {(old: Keys, keys: Keys) => void} renamed
 * @property {DistributionForm[]} distributions
 * @property {Set<string>} opened The sections that are unfolded.
 */

/** @param {Keys} keys */
const idOf = (keys) => JSON.stringify(keys);

/** @param {string | number} key */
const titleOf = (key) =>
  String(key)
    .replaceAll("_", " ")
    .replace(/^./, (letter) => letter.toUpperCase());

/** @param {Setting} row */
const helpOf = (row) =>
  row.help
    .replace(/\[(.*?)\]\(.*?\)/g, "$1")
    .split("`")
    .map((text, i) => (i % 2 ? html("code", {}, text) : text));

/** @param {Keys} keys */
export const mistakeSlot = (keys) => html("div", { class: "mistakes", "data-keys": idOf(keys) });

/** @param {Setting} row @param {string} type @param {Tree} tree */
export function suitsType(row, type, tree) {
  if ((row.key === "choose" && tree.jobs) || (row.key === "stop" && !tree.vehicles)) return false;
  return row.key === "type" || !row.types || row.types.includes(type);
}

/** @param {Keys} keys @param {string} label @param {string} value @param {(text: string, input: HTMLInputElement) => void} changed */
function textBox(keys, label, value, changed, placeholder = "") {
  const input = html("input", {
    "aria-label": label,
    "data-id": idOf(keys),
    value,
    placeholder,
    spellcheck: "false",
    autocomplete: "off",
  });
  input.addEventListener("change", () => changed(input.value.trim(), input));
  return input;
}

/** @param {Keys} keys @param {string} label @param {string[][]} options Values and their words. @param {string} value @param {(value: string) => void} changed */
function choiceBox(keys, label, options, value, changed) {
  const all = options.some(([option]) => option === value) ? options : [...options, [value]];
  const select = html(
    "select",
    { "aria-label": label, "data-id": idOf(keys), onchange: () => changed(select.value) },
    all.map(([option, words]) =>
      html("option", { value: option, selected: option === value }, words ?? option),
    ),
  );
  return select;
}

/** @param {Form} form @param {Keys} keys @param {string} text @param {(tree: Tree) => void} change */
const editButton = (form, keys, text, change, label = text) =>
  html(
    "button",
    {
      type: "button",
      class: "slim",
      "aria-label": label,
      "data-id": idOf([...keys, text]),
      onclick: () => form.edit(change, true),
    },
    text,
  );

/** @param {Form} form @param {Keys} keys @param {string} label @param {string} [placeholder] @param {Tree} [blank] What an empty box stands for. */
const valueBox = (form, keys, label, placeholder, blank) =>
  textBox(
    keys,
    label,
    toText(valueAt(form.tree(), keys)),
    (text) => form.edit((tree) => put(tree, keys, fromText(text) ?? blank)),
    placeholder,
  );

/** @param {Form} form @param {Keys} keys */
export function nameBox(form, keys, label = "Name") {
  const [outer, old] = [keys.slice(0, -1), String(keys.at(-1))];
  return textBox(
    [...outer, "name of", entriesOf(valueAt(form.tree(), outer)).findIndex(([key]) => key === old)],
    label,
    old,
    (name, input) => {
      const taken = name !== old && valueAt(form.tree(), [...outer, name]) !== undefined;
      input.setCustomValidity(!name ? "Give a name." : taken ? "That name is taken." : "");
      if (!input.reportValidity()) return;
      form.renamed(keys, [...outer, name]);
      form.edit((tree) => rename(tree, keys, name), true);
    },
  );
}

/** @param {Form} form @param {Setting} row @param {Keys} keys */
function distributionField(form, row, keys) {
  const value = valueAt(form.tree(), keys);
  const [family, given] = entriesOf(value)[0] ?? [];
  const label = titleOf(row.key);
  const misfit = (/** @type {DistributionForm} */ f) =>
    entriesOf(given).filter(([key]) => ![...f.parameters, ...f.optional].includes(key)).length * 10 +
    f.parameters.filter((key) => valueAt(given, [key]) === undefined).length;
  const [chosen] = form.distributions
    .filter((f) => f.family === family && isMap(given))
    .sort((a, b) => misfit(a) - misfit(b));
  const options = form.distributions.flatMap((f, i) =>
    f.family === "constant" && f !== chosen ? [] : [[String(i), `${f.family} (${f.parameters.join(", ")})`]],
  );
  const select = choiceBox(
    [...keys, "form"],
    `${label}: distribution`,
    [["", "constant"], ...options],
    chosen ? String(form.distributions.indexOf(chosen)) : "",
    (choice) =>
      form.edit((tree) => {
        const now = valueAt(tree, keys);
        const old = isMap(now) ? entriesOf(now)[0]?.[1] : { mean: now };
        const next = choice && form.distributions[Number(choice)];
        const parameters =
          next && Object.fromEntries(next.parameters.map((key) => [key, old?.[key] ?? null]));
        put(tree, keys, next ? { [next.family]: parameters } : (old?.mean ?? old?.mode ?? undefined));
      }, true),
  );
  const example = row.kind.includes("times") ? "such as 40s" : "";
  const boxes = chosen
    ? [...chosen.parameters, ...chosen.optional].map((key) =>
        html(
          "label",
          {},
          key,
          valueBox(
            form,
            [...keys, chosen.family, key],
            `${label}: ${key}`,
            chosen.optional.includes(key) ? "optional" : "",
          ),
        ),
      )
    : valueBox(form, keys, label, row.default ?? example);
  return html("div", { class: "parameters" }, select, boxes);
}

/** A map with keys of the user's own, such as a timetable or a rule. @param {Form} form @param {Keys} keys @param {string} label @param {string} example */
function pairsField(form, keys, label, example) {
  const map = valueAt(form.tree(), keys);
  const isRule = keys[0] === "rules";
  return html(
    "div",
    { class: "pairs" },
    entriesOf(map).flatMap(([key]) => [
      nameBox(form, [...keys, key], `${label}: key`),
      valueBox(form, [...keys, key], `${label}: ${key}`, "", null),
      editButton(
        form,
        [...keys, key],
        "✕",
        (tree) => {
          put(tree, [...keys, key], undefined);
          if (!isRule) prune(tree, keys);
        },
        `Remove ${key}`,
      ),
    ]),
    editButton(
      form,
      keys,
      "Add",
      (tree) => put(tree, [...keys, freeName(map, example)], "1"),
      `Add to ${label}`,
    ),
  );
}

/** A first key that is likely to be right. @param {Setting} row @param {Tree} map @param {Tree} tree */
function exampleKey(row, map, tree) {
  const hours = Array.from({ length: 24 }, (_, hour) => `${String(hour).padStart(2, "0")}:00`);
  const served = entriesOf(tree.nodes).filter(([, node]) => node?.type === "facility");
  const keys = row.kind.includes("time of day")
    ? hours
    : row.kind.includes("stops")
      ? namesOf("stop", tree)
      : served.map(([name]) => `nodes.${name}.servers`);
  return keys?.find((key) => valueAt(map, [key]) === undefined) ?? "key";
}

/** @param {string} kind @param {Tree} tree @returns {string[] | undefined} */
function namesOf(kind, tree) {
  if (kind === "stop") return [...new Set(trackOf(tree).flatMap((segment) => [segment.from, segment.to]))];
  return kind === "node" || kind === "zone" ? entriesOf(tree[`${kind}s`]).map(([name]) => name) : undefined;
}

/** @param {Form} form @param {Setting} row @param {Keys} keys */
function control(form, row, keys) {
  const [tree, label] = [form.tree(), titleOf(row.key)];
  const value = valueAt(tree, keys);
  const choices = row.choices ?? namesOf(row.kind, tree);
  if (choices) {
    const unset = ["", row.required ? "choose…" : `default: ${(row.default ?? "none").replaceAll("`", "")}`];
    return choiceBox(keys, label, [unset, ...choices.map((choice) => [choice])], toText(value), (choice) =>
      form.edit((edited) => put(edited, keys, choice || undefined), row.key === "type"),
    );
  }
  if (row.kind.startsWith("distribution")) return distributionField(form, row, keys);
  if (row.shape === "map") return pairsField(form, keys, label, exampleKey(row, value, tree));
  if (row.shape === "list")
    return textBox(
      keys,
      label,
      toText(value).replace(/^\[(.*)\]$/, "$1"),
      (text) =>
        form.edit((edited) => put(edited, keys, fromText(text && `[${text.replace(/^\[(.*)\]$/, "$1")}]`))),
      "with commas between",
    );
  return valueBox(form, keys, label, row.required ? "required" : row.default);
}

/** Its content is made when it is first unfolded. @param {Form} form @param {Keys} keys @param {string} title @param {() => (HTMLElement | HTMLElement[])[]} content */
function section(form, keys, title, content) {
  const body = html("div", { class: "fields" });
  const open = form.opened.has(idOf(keys));
  const details = html(
    "details",
    { open },
    html("summary", { "data-id": idOf([...keys, "summary"]) }, title),
    mistakeSlot(keys),
    body,
  );
  if (open) fill(body, ...content());
  details.addEventListener("toggle", () => {
    form.opened[details.open ? "add" : "delete"](idOf(keys));
    if (!details.open || body.children.length) return;
    fill(body, ...content());
    details.dispatchEvent(new Event("unfolded", { bubbles: true }));
  });
  return details;
}

/** The items of a list or a map of names. @param {Form} form @param {Setting} row @param {Keys} keys */
function itemsField(form, row, keys) {
  const value = valueAt(form.tree(), keys);
  const isList = row.shape === "list";
  const names = isList ? itemsOf(value).map((_, i) => i) : entriesOf(value).map(([name]) => name);
  const items = names.map((name) => {
    const own = [...keys, name];
    const item = value[name];
    const gist = item?.name ?? item?.node ?? (item?.from ? `${item.from} → ${item.to}` : "");
    return section(form, own, typeof name === "number" ? `${name + 1}. ${toText(gist)}` : name, () => [
      isList ? [] : labelled("Name", nameBox(form, own)),
      row.table
        ? fields(form, row.table, own)
        : pairsField(form, own, String(name), exampleKey(row, item, form.tree())),
      editButton(form, own, "Remove", (tree) => remove(tree, own)),
    ]);
  });
  const add = editButton(
    form,
    keys,
    "Add",
    (tree) => {
      const own = [...keys, isList ? names.length : freeName(value, "new")];
      form.opened.add(idOf(own));
      put(tree, own, {});
    },
    `Add to ${titleOf(row.key)}`,
  );
  return [...items, add];
}

/** @param {string} label @param {...HTMLElement} parts */
export const labelled = (label, ...parts) => html("div", { class: "field" }, html("h3", {}, label), parts);

/** @param {Form} form @param {Setting[]} rows @param {Keys} outer @returns {HTMLElement[]} */
export const fields = (form, rows, outer) =>
  rows.map((row) => {
    const keys = [...outer, row.key];
    const help = () => html("p", { class: "help" }, helpOf(row), row.range && ` From ${row.range}.`);
    if (!row.table && row.kind !== "map of names")
      return labelled(titleOf(row.key), control(form, row, keys), mistakeSlot(keys), help());
    if (row.kind !== "group")
      return section(form, keys, titleOf(row.key), () => [help(), itemsField(form, row, keys)]);
    /** @type {Form} */
    const group = {
      ...form,
      edit: (change, rebuild) =>
        form.edit((tree) => {
          change(tree);
          prune(tree, keys);
        }, rebuild),
    };
    return section(form, keys, titleOf(row.key), () => [help(), fields(group, row.table ?? [], keys)]);
  });

/** A message without the dotted key that opens it. @param {Mistake} mistake */
export function gistOf({ keys, message }) {
  const [start, ...rest] = message.split(": ");
  return rest.length && start.split(".")[0] === keys[0] ? rest.join(": ") : message;
}

/** Puts each mistake at the nearest part of the form that holds its value. @param {HTMLElement} element @param {Mistake[]} mistakes */
export function showMistakes(element, mistakes) {
  const slots = [...element.querySelectorAll(".mistakes")].map((slot) => ({
    slot,
    keys: JSON.parse(slot.getAttribute("data-keys") ?? "[]"),
  }));
  slots.sort((a, b) => b.keys.length - a.keys.length);
  const homes = mistakes.map((mistake) => slots.find(({ keys }) => startsWith(mistake.keys, keys))?.slot);
  for (const { slot } of slots) {
    const own = mistakes.filter((_, i) => homes[i] === slot).map(gistOf);
    fill(
      slot,
      own.map((message) => html("p", {}, `◆ ${message}`)),
    );
    for (const input of slot.parentElement?.matches(".field")
      ? slot.parentElement.querySelectorAll("input, select")
      : []) {
      input.ariaInvalid = String(own.length > 0);
      input.ariaDescription = own.join(" ");
    }
  }
}
