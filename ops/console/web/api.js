// Talking to the server. The token comes in the address after "#token=", which no server or log ever sees.

import { byId } from "./dom.js";

export function takeTokenFromAddress() {
  const found = location.hash.match(/^#token=(.+)$/);
  if (!found) return;
  sessionStorage.setItem("token", decodeURIComponent(found[1]));
  history.replaceState(null, "", "#/");
}

/** @returns {Record<string, string>} */
function credentials() {
  const token = sessionStorage.getItem("token");
  return token ? { Authorization: `Bearer ${token}` } : {};
}

/** @returns {Promise<boolean>} Whether the user gave one. */
function askForToken() {
  const dialog = /** @type {HTMLDialogElement} */ (byId("token-dialog"));
  const input = /** @type {HTMLInputElement} */ (byId("token"));
  dialog.returnValue = "";
  if (!dialog.open) dialog.showModal();
  return new Promise((resolve) => {
    const closed = () => {
      if (dialog.returnValue === "ok") sessionStorage.setItem("token", input.value.replace(/[^!-~]/g, ""));
      resolve(dialog.returnValue === "ok");
    };
    dialog.addEventListener("close", closed, { once: true });
  });
}

/** @param {string} path @param {RequestInit} options @returns {Promise<Response>} */
async function request(path, options) {
  const response = await fetch(`api/${path}`, {
    ...options,
    headers: { ...options.headers, ...credentials() },
  });
  if (response.status === 401 && (await askForToken())) return request(path, options);
  if (response.ok) return response;
  const said = await response.json().catch(() => ({}));
  throw new Error(said.error ?? `the server answered ${response.status}`);
}

/** @param {string} path Below api/. @returns {Promise<any>} */
export const get = async (path) => (await request(path, {})).json();

/** @param {string} path @param {unknown} body @param {AbortSignal} [signal] @returns {Promise<any>} */
export const post = async (path, body, signal) =>
  (
    await request(path, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify(body),
      signal,
    })
  ).json();

/** @param {string} site */
export const sitePath = (site) => `sites/${encodeURIComponent(site)}`;

/** @param {unknown} error */
export const messageOf = (error) => (error instanceof Error ? error.message : String(error));

/**
 * Follows the event stream for good. EventSource will not do, since it cannot send the token.
 * @param {(site: string) => void} changed
 * @param {(connected: boolean) => void} linked
 */
export async function follow(changed, linked) {
  for (;;) {
    try {
      const response = await fetch("api/events", { headers: credentials() });
      if (!response.ok || !response.body) throw new Error("no stream");
      linked(true);
      const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
      let rest = "";
      for (let piece = await reader.read(); !piece.done; piece = await reader.read()) {
        const lines = (rest + piece.value).split("\n");
        rest = lines.pop() ?? "";
        for (const line of lines) if (line.startsWith("data:")) changed(JSON.parse(line.slice(5)).site);
      }
    } catch {
      // Reported below, as is a stream that has ended.
    }
    linked(false);
    await new Promise((resolve) => setTimeout(resolve, 2000));
  }
}
