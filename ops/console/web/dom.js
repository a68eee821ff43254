// Building elements. Strings become text nodes and never markup, so names from logs stay text.

/** @typedef {Node | string | number | false | null | undefined} Child */
/** @typedef {Record<string, string | number | boolean | undefined | EventListener>} Attributes */

/** @param {(Child | Child[])[]} children @returns {(Node | string)[]} */
const nodesOf = (children) =>
  children
    .flat()
    .filter((child) => child || child === 0)
    .map((child) => (child instanceof Node ? child : String(child)));

/**
 * @template {Element} E
 * @param {E} element
 * @param {Attributes} attributes A function under `onclick`, and so on, becomes a listener.
 * @param {(Child | Child[])[]} children
 */
function dress(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.slice(2), value);
    else if (value !== false && value !== undefined)
      element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...nodesOf(children));
  return element;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {...(Child | Child[])} children
 */
export const html = (tag, attributes = {}, ...children) =>
  dress(document.createElement(tag), attributes, children);

/**
 * @template {keyof SVGElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Attributes} attributes
 * @param {...(Child | Child[])} children
 */
export const svg = (tag, attributes = {}, ...children) =>
  dress(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** @param {Element} element @param {...(Child | Child[])} children */
export const fill = (element, ...children) => element.replaceChildren(...nodesOf(children));

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @type {Record<string, string>} */
const SIGNS = { good: "✓", info: "●", warning: "▲", critical: "◆", neutral: "○" };

/** @param {string} tone */
const sign = (tone) => html("span", { "aria-hidden": "true" }, SIGNS[tone]);

/** @param {string} tone @param {string} text */
export const badge = (tone, text) => html("span", { class: `badge ${tone}` }, sign(tone), text);

/** @param {string} tone @param {...(Child | Child[])} children */
export const notice = (tone, ...children) =>
  html("div", { class: `notice ${tone}` }, sign(tone), html("div", {}, ...children));

/** @param {string} label @param {Child} value @param {Child} [detail] @param {string} [tone] */
export const figure = (label, value, detail, tone) =>
  html(
    "div",
    {},
    html("dt", {}, label),
    html("dd", { class: tone ? `big toned ${tone}` : "big" }, value),
    detail && html("dd", { class: "muted small" }, detail),
  );

/** @param {string[]} headings @param {(Child | Child[])[][]} rows */
export const table = (headings, rows) =>
  html(
    "table",
    {},
    html(
      "thead",
      {},
      html(
        "tr",
        {},
        headings.map((heading) => html("th", { scope: "col" }, heading)),
      ),
    ),
    html(
      "tbody",
      {},
      rows.map((cells) =>
        html(
          "tr",
          {},
          cells.map((cell) => html("td", {}, cell)),
        ),
      ),
    ),
  );

/** @param {[string, string][]} keys The classes of a swatch, and its meaning. */
export const legendKeys = (keys) =>
  keys.map(([classes, text]) => html("span", {}, html("i", { class: classes }), text));

/**
 * A labelled list to choose from. It follows the suggestion until the user has chosen.
 * @param {string} label
 * @param {() => void} changed
 */
export function chooser(label, changed) {
  let chosen = false;
  const select = html("select", {
    "aria-label": label,
    onchange: () => {
      chosen = true;
      changed();
    },
  });
  return {
    element: html("label", {}, label, select),
    /** @param {string[]} choices @param {string | null | undefined} suggested @returns {string} */
    offer(choices, suggested) {
      const before = select.value;
      if (choices.join("\n") !== [...select.options].map((option) => option.value).join("\n"))
        fill(
          select,
          choices.map((choice) => html("option", { value: choice }, choice)),
        );
      const wanted =
        [chosen && before, suggested].find((choice) => choice && choices.includes(choice)) || choices[0];
      if (wanted && select.value !== wanted) select.value = wanted;
      return select.value;
    },
  };
}
