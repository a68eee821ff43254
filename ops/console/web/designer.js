import { html } from "./dom.js";

/** @type {(site: string) => View<unknown>} */
export const createDesigner = () => ({ element: html("div"), update() {} });
