// Any value of a site file on one line, in YAML's flow style: `4`, `[a, b]` or `{min: 2, max: 6}`.

import { entriesOf, isMap } from "./floor_plan.js";

const TOKEN = /"(?:[^"\\]|\\.)*"|[[\]{},]|:(?=\s|$)|(?:[^\s[\]{},:"]|:(?!\s|$))(?:[^[\]{},:]|:(?!\s|$))*|"/g;

/** @param {Tree} value @returns {string} */
function inner(value) {
  if (Array.isArray(value)) return `[${value.map(inner).join(", ")}]`;
  if (isMap(value))
    return `{${entriesOf(value)
      .map(([key, item]) => `${inner(key)}: ${inner(item)}`)
      .join(", ")}}`;
  return /^$|^\s|\s$|^null$|[[\]{},:"]/.test(value ?? "-") ? JSON.stringify(value) : String(value);
}

/** @param {Tree} value */
export const toText = (value) => (value && typeof value === "object" ? inner(value) : String(value ?? ""));

/** @param {string[]} tokens @returns {Tree} */
function take(tokens) {
  const token = tokens.shift();
  if (!token || "]},:".includes(token)) throw new SyntaxError("a value is missing");
  if (token !== "[" && token !== "{") return token[0] === '"' || token === "null" ? JSON.parse(token) : token;
  const end = token === "[" ? "]" : "}";
  const items = [];
  while (tokens[0] !== end) {
    const item = take(tokens);
    if (end === "}" && tokens.shift() !== ":") throw new SyntaxError("a colon is missing");
    items.push(end === "}" ? [item, take(tokens)] : item);
    if (tokens[0] !== end && tokens.shift() !== ",") throw new SyntaxError("a comma is missing");
  }
  tokens.shift();
  return end === "}" ? Object.fromEntries(items) : items;
}

/** What cannot be read stays text, for the check to refuse. @param {string} text @returns {Tree} */
export function fromText(text) {
  if (!/^[[{]/.test(text)) return text || undefined;
  const tokens = (text.match(TOKEN) ?? []).map((token) => token.trim());
  try {
    const value = take(tokens);
    return tokens.length ? text : value;
  } catch {
    return text;
  }
}
