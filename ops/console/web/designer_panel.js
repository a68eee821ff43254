// The form beside the drawing: of a node, of a path, or of the site as a whole.

import { fields, labelled, mistakeSlot, nameBox, suitsType } from "./designer_form.js";
import { html } from "./dom.js";
import { put, valueAt } from "./draft.js";
import { toText } from "./draft_text.js";
import { entriesOf } from "./floor_plan.js";

/** @typedef {import("./designer_form.js").Form} Form */

/** @param {Form} form @param {Setting[]} rows @param {Keys} keys */
function nodeFields(form, rows, keys) {
  const typeNow = (/** @type {Tree} */ tree) => toText(valueAt(tree, [...keys, "type"]));
  /** A change of type takes with it the settings that the new type has not. @type {Form} */
  const retyping = {
    ...form,
    edit: (change) =>
      form.edit((tree) => {
        change(tree);
        for (const row of typeNow(tree) ? rows : [])
          if (!suitsType(row, typeNow(tree), tree)) put(tree, [...keys, row.key], undefined);
      }, true),
  };
  const shown = rows.filter(
    (row) => suitsType(row, typeNow(form.tree()), form.tree()) || valueAt(form.tree(), [...keys, row.key]),
  );
  return [
    labelled("Name", nameBox(form, keys)),
    ...shown.flatMap((row) => fields(row.key === "type" ? retyping : form, [row], keys)),
  ];
}

/** @param {Tree} tree @param {string} from @param {(from: string, to: string) => void} connect */
function connector(tree, from, connect) {
  const others = entriesOf(tree.nodes).filter(([name]) => name !== from);
  const select = html(
    "select",
    { "aria-label": "New path to" },
    others.map(([name]) => html("option", { value: name }, name)),
  );
  const button = html("button", { type: "button", onclick: () => connect(from, select.value) }, "Connect");
  return (
    others.length > 0 &&
    !tree.jobs &&
    labelled("New path to", html("div", { class: "joined" }, select, button))
  );
}

/**
 * @param {Form} form
 * @param {Setting[]} settings
 * @param {Keys} keys Of what is chosen.
 * @param {{connect(from: string, to: string): void, remove(): void, back(): void}} actions
 */
export function panelOf(form, settings, keys, actions) {
  if (!keys.length) {
    const rows = settings.filter((row) => row.key !== "nodes" && row.key !== "parts");
    const folds = (/** @type {Setting} */ row) => Number(Boolean(row.table) || row.kind === "map of names");
    rows.sort((a, b) => folds(a) - folds(b));
    return [html("h2", {}, "Site settings"), html("div", { class: "fields" }, fields(form, rows, []))];
  }
  const rows = settings.find((row) => row.key === keys[0])?.table ?? [];
  const isNode = keys[0] === "nodes";
  return [
    html(
      "div",
      { class: "row spread heading" },
      html("h2", {}, isNode ? keys[1] : "Path"),
      html(
        "div",
        { class: "row" },
        html("button", { type: "button", class: "slim", onclick: actions.back }, "Site settings"),
        html("button", { type: "button", class: "slim danger", onclick: actions.remove }, "Delete"),
      ),
    ),
    mistakeSlot(keys),
    html(
      "div",
      { class: "fields" },
      isNode && connector(form.tree(), String(keys[1]), actions.connect),
      isNode ? nodeFields(form, rows, keys) : fields(form, rows, keys),
    ),
  ];
}
