// Numbers and times for people. Times are always those of the site's own clock.

/** @param {string} time */
export const secondsOf = (time) => Date.parse(time) / 1000;

/** @type {Map<string, Intl.DateTimeFormat>} */
const formats = new Map();

/** @param {number | string} time @param {string} timeZone @param {Intl.DateTimeFormatOptions} parts */
function local(time, timeZone, parts) {
  const key = timeZone + Object.keys(parts);
  const format =
    formats.get(key) ?? new Intl.DateTimeFormat("en-GB", { timeZone, hourCycle: "h23", ...parts });
  formats.set(key, format);
  return format.format(typeof time === "string" ? Date.parse(time) : time * 1000);
}

/** @param {number | string} time @param {string} zone */
export const clock = (time, zone) => local(time, zone, { hour: "2-digit", minute: "2-digit" });

/** @param {number | string} time @param {string} zone */
export const day = (time, zone) => local(time, zone, { weekday: "short", day: "numeric", month: "short" });

/** @param {number | string} time @param {string} zone */
export const moment = (time, zone) =>
  `${day(time, zone)} ${local(time, zone, { year: "numeric" })}, ${clock(time, zone)}`;

/** @param {number | null | undefined} value */
export function number(value) {
  if (value === null || value === undefined) return "–";
  const size = Math.abs(value);
  return value
    .toLocaleString("en-GB", { maximumFractionDigits: size >= 100 ? 0 : size >= 10 ? 1 : 2 })
    .replace(/^-0$/, "0");
}

/** @param {number | null | undefined} share */
export const percent = (share) =>
  share === null || share === undefined ? "–" : `${Math.round(share * 100)}%`;

/** @param {number} seconds */
export function duration(seconds) {
  const size = Math.abs(seconds);
  if (size === 0) return "0";
  if (size < 90) return `${number(size < 10 ? seconds : Math.round(seconds))}\u00a0s`;
  if (size < 2 * 3600) return `${number(Math.round(seconds / 6) / 10)}\u00a0min`;
  return `${number(Math.round(seconds / 360) / 10)}\u00a0h`;
}

/** @param {string} metric */
export const isDuration = (metric) => /(^|\.)(time|time_in_system|waiting|lateness|tardiness)$/.test(metric);

/** @param {string} metric */
export const isShare = (metric) => /(^|\.)(utilization|productivity)$/.test(metric);

/** A metric's or a criterion's value, with its unit. @param {string} metric @param {number | null | undefined} value */
export function measure(metric, value) {
  if (value === null || value === undefined) return "–";
  if (isDuration(metric)) return duration(value);
  if (isShare(metric)) return `${number(Math.round(value * 1000) / 10)}%`;
  if (metric.endsWith(".level")) return "ABCDEF"[Math.round(value) - 1] ?? "";
  return metric.endsWith(".density") ? `${number(value)}\u00a0/m²` : number(value);
}
