// The designer: a site file as a drawing, to edit, check, study and download.

import { get, messageOf, post, sitePath } from "./api.js";
import { createBoard } from "./designer_board.js";
import { showMistakes } from "./designer_form.js";
import { panelOf } from "./designer_panel.js";
import { createStudy } from "./designer_study.js";
import { badge, fill, html, notice } from "./dom.js";
import { FIRST_DRAFT, freeName, openDraft, put, remove, startsWith, valueAt } from "./draft.js";
import { entriesOf, itemsOf } from "./floor_plan.js";

const CHECK_PAUSE_MILLISECONDS = 200;
const HINT =
  "Drag a node to move it, or its dot to another node to connect them. Keys: Enter edits, Escape comes back, arrows move, Delete deletes.";

/** @type {Record<string, Tree>} */
const STARTS = {
  source: { every: { exponential: { mean: "2m" } } },
  facility: { servers: "1", service: { exponential: { mean: "1m" } } },
  server: { servers: "1", service: { exponential: { mean: "1m" } } },
};

/** @param {string} text @param {() => void} onclick */
const button = (text, onclick, kind = "") => html("button", { type: "button", class: kind, onclick }, text);

/** @param {string} name @param {string} text */
function saveFile(name, text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/yaml" }));
  html("a", { href, download: name }).click();
  URL.revokeObjectURL(href);
}

/** @param {ReturnType<typeof openDraft>} draft @param {{settings: Setting[], distributions: DistributionForm[]}} tables */
function createEditor(draft, { settings, distributions }) {
  /** @type {Keys} */
  let selected = [];
  /** @type {Mistake[]} */
  let mistakes = [];
  let timer = 0;
  const tree = () => draft.tree;
  /** @type {import("./designer_form.js").Form} */
  const form = { tree, edit, renamed, distributions, opened: new Set() };
  const board = createBoard({ tree, edit, choose, connect });
  const study = createStudy(tree);
  const panel = html("section", {
    class: "card stack tight panel",
    "aria-label": "Settings",
    onunfolded: () => showMistakes(panel, mistakes),
  });
  const verdict = html("span", { role: "status" });
  const problems = html("div", { class: "stack tight problems" });
  const kept = html("span", { class: "muted small" });
  const [undo, redo] = [button("Undo", () => travel(draft.undo)), button("Redo", () => travel(draft.redo))];

  function drawPanel() {
    const focused = panel.contains(document.activeElement) && document.activeElement?.getAttribute("data-id");
    const scrolled = panel.scrollTop;
    fill(
      panel,
      panelOf(form, settings, selected, { connect, remove: () => discard(selected), back: () => reveal([]) }),
    );
    showMistakes(panel, mistakes);
    panel.scrollTop = scrolled;
    controlAt((id) => id === focused)?.focus();
  }

  /** @param {(id: string) => boolean} wanted */
  const controlAt = (wanted) =>
    [.../** @type {NodeListOf<HTMLElement>} */ (panel.querySelectorAll("[data-id]"))].find((control) =>
      wanted(control.dataset.id ?? ""),
    );

  /** @param {boolean} [rescale] */
  function refresh(rescale) {
    if (valueAt(tree(), selected) === undefined) selected = [];
    board.draw(rescale);
    board.mark({ selected });
    [undo.disabled, redo.disabled] = [!draft.canUndo(), !draft.canRedo()];
    fill(
      kept,
      draft.isEdited() &&
        (draft.isKept ? "Draft kept in this browser" : "▲ This browser cannot keep the draft"),
    );
    fill(verdict, badge("neutral", "Checking"));
    clearTimeout(timer);
    timer = setTimeout(check, CHECK_PAUSE_MILLISECONDS);
  }

  /** @param {(tree: Tree) => void} change @param {boolean} [rebuild] */
  function edit(change, rebuild) {
    draft.edit(change);
    refresh();
    // Later, so that a Tab has moved the focus before the form is replaced.
    if (rebuild) setTimeout(drawPanel);
  }

  /** @param {() => void} move */
  function travel(move) {
    move();
    refresh(move === draft.reset);
    drawPanel();
  }

  /** @param {Keys} old @param {Keys} keys */
  function renamed(old, keys) {
    if (startsWith(selected, old)) selected = keys;
    if (form.opened.has(JSON.stringify(old))) form.opened.add(JSON.stringify(keys));
  }

  /** @param {Keys} keys */
  function choose(keys) {
    selected = keys;
    board.mark({ selected });
    drawPanel();
    panel.scrollTop = 0;
  }

  /** Opens the form that holds a value, and goes to its field. @param {Keys} keys */
  function reveal(keys) {
    keys.forEach((_, i) => form.opened.add(JSON.stringify(keys.slice(0, i + 1))));
    choose(keys.length > 1 && (keys[0] === "nodes" || keys[0] === "paths") ? keys.slice(0, 2) : []);
    const nearest = keys.map((_, i) => controlAt((id) => startsWith(JSON.parse(id), keys.slice(0, i + 1))));
    (nearest.slice(selected.length).filter(Boolean).pop() ?? controlAt(() => true))?.focus();
  }

  /** @param {Keys} keys @param {Tree} value */
  function add(keys, value) {
    edit((edited) => put(edited, keys, value));
    choose(keys);
    board.focus(keys);
  }

  /** @param {string} from @param {string} to */
  function connect(from, to) {
    add(["paths", itemsOf(tree().paths).length], { from, to });
  }

  /** @param {string} type */
  function addNode(type) {
    const stop = entriesOf(tree().nodes).find(([, node]) => node?.stop)?.[1].stop;
    const node = { type, ...STARTS[type], stop: type === "signal" ? undefined : stop, at: board.freePlace() };
    add(["nodes", freeName(tree().nodes, type)], node);
  }

  /** @param {Keys} keys */
  function discard(keys) {
    [selected, mistakes] = [[], []];
    edit((edited) => remove(edited, keys), true);
    undo.focus({ preventScroll: true });
  }

  /** @returns {Promise<Checked | undefined>} */
  async function check() {
    const asked = tree();
    try {
      /** @type {Checked} */
      const checked = await post("check", { draft: asked });
      if (asked === tree()) showChecked(checked);
      return checked;
    } catch (error) {
      fill(verdict, badge("warning", "Not checked"));
      fill(problems, notice("warning", messageOf(error)));
    }
  }

  /** @param {Checked} checked */
  function showChecked(checked) {
    mistakes = checked.mistakes;
    const count = mistakes.length;
    fill(
      verdict,
      count
        ? badge("critical", `${count} ${count > 1 ? "mistakes" : "mistake"}`)
        : badge("good", "No mistakes"),
    );
    fill(
      problems,
      mistakes.map(({ keys, message }) => button(`◆ ${message}`, () => reveal(keys))),
    );
    board.mark({ mistakes });
    showMistakes(panel, mistakes);
    study.update(checked);
  }

  async function download() {
    const checked = await check();
    if (checked) saveFile(`${tree().site ?? "site"}.yaml`, checked.text);
  }

  /** @param {KeyboardEvent} event */
  function shortcut(event) {
    const focused = board.focused();
    if (event.target instanceof HTMLInputElement && event.key !== "Escape") return;
    if ((event.ctrlKey || event.metaKey) && event.key.toLowerCase() === "z")
      travel(event.shiftKey ? draft.redo : draft.undo);
    else if (focused && (event.key === "Delete" || event.key === "Backspace")) discard(focused);
    else if (focused && event.key === "Enter") reveal(focused);
    else if (event.key === "Escape" && selected.length) {
      if (event.target instanceof HTMLElement) event.target.blur();
      board.focus(selected);
    } else return;
    event.preventDefault();
  }

  const types =
    settings.find((row) => row.key === "nodes")?.table?.find((row) => row.key === "type")?.choices ?? [];
  const element = html(
    "div",
    { class: "stack" },
    html(
      "div",
      { class: "row spread" },
      html("div", { class: "row" }, html("h1", {}, "Designer"), verdict, kept),
      html(
        "div",
        { class: "row actions" },
        undo,
        redo,
        button("Start again", () => travel(draft.reset)),
        button("Download", download, "primary"),
      ),
    ),
    html(
      "div",
      { class: "designer" },
      html(
        "section",
        { class: "card stack tight" },
        html(
          "div",
          { class: "row actions", role: "group", "aria-label": "Add a node" },
          types.map((type) => button(`+ ${type}`, () => addNode(type), "slim")),
        ),
        board.element,
        html("p", { class: "muted small" }, HINT),
        problems,
      ),
      panel,
      study.element,
    ),
  );
  document.addEventListener("keydown", shortcut);
  refresh();
  drawPanel();
  return {
    element,
    destroy() {
      clearTimeout(timer);
      document.removeEventListener("keydown", shortcut);
    },
  };
}

/** @param {string} site Empty for a new one. @returns {View<unknown>} */
export function createDesigner(site) {
  const element = html("div");
  /** @type {ReturnType<typeof createEditor> | undefined} */
  let editor;
  Promise.all([site ? get(`${sitePath(site)}/file`) : { tree: FIRST_DRAFT }, get("settings")])
    .then(([file, tables]) => {
      if (!element.isConnected) return;
      editor = createEditor(openDraft(site, file.tree), tables);
      fill(element, editor.element);
    })
    .catch((error) => fill(element, notice("warning", messageOf(error))));
  return { element, update() {}, destroy: () => editor?.destroy() };
}
