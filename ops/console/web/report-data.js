// The series that ops/cli/report/report_chart.c writes into a report.

/** @typedef {[kind: string, alert: number, start: number, end: number]} Mark */
/** @typedef {{power: number, codes: string}} Packed */

/**
 * @typedef {object} ChartData
 * @property {string} zone
 * @property {number} first The time of the first point, in seconds.
 * @property {number} spacing
 * @property {number} points
 * @property {string[]} leads
 * @property {{name: string, metric: string, above: number}[]} alerts
 * @property {Mark[]} episodes
 * @property {Mark[]} doubts
 * @property {{name: string, columns: Packed[]}[]} metrics
 */

/** @typedef {{time: number} & Record<typeof KEYS[number], number | null>} Sample */
const KEYS = /** @type {const} */ (["value", "measured", "low", "median", "high"]);

const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const ZERO_CODE = 2 ** 17;
export const DAY = 86400;

/** @param {Packed} packed @param {number} point */
function unpack({ power, codes }, point) {
  const code = [0, 1, 2].reduce((sum, digit) => sum * 64 + DIGITS.indexOf(codes[3 * point + digit]), 0);
  return code ? (code - ZERO_CODE) / 10 ** -power : null;
}

/** @param {ChartData} data @param {string} metric @param {number} lead @returns {Sample[]} */
export function samplesOf(data, metric, lead) {
  const [values, shares, ...forecasts] = data.metrics.find(({ name }) => name === metric)?.columns ?? [];
  return Array.from({ length: data.points }, (_, point) => {
    const value = unpack(values, point);
    const [low, median, high] = [0, 1, 2].map((column) => unpack(forecasts[3 * lead + column], point));
    const measured = unpack(shares, point) === 1 ? value : null;
    return { time: data.first + point * data.spacing, value, measured, low, median, high };
  });
}

/** The highest of each series in every run of `size` samples. @param {Sample[]} samples @param {number} size */
export function peaksOf(samples, size) {
  const peaks = [];
  for (let start = 0; start < samples.length; start += size) {
    const group = samples.slice(start, start + size);
    const peak = { ...group[Math.floor(group.length / 2)] };
    for (const sample of group)
      for (const key of KEYS)
        if ((sample[key] ?? -Infinity) > (peak[key] ?? -Infinity)) peak[key] = sample[key];
    peaks.push(peak);
  }
  return peaks;
}
