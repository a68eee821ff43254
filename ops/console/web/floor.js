import { html } from "./dom.js";

/** @type {(site: string) => View<Frame>} */
export const createFloor = () => ({ element: html("div"), update() {} });
