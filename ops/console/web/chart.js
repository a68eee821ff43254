// uPlot for axes, scales and the cursor, with a painter for what lies between the axes.

import { html } from "./dom.js";
import { clock, day, isDuration, measure } from "./format.js";

/** @typedef {[number, number | null]} Point */
/** @typedef {{tone: string, width?: number, dash?: number[], alpha?: number}} Stroke */

/**
 * @typedef {object} Axis
 * @property {[number, number]} range
 * @property {string} [zone] For an axis of time, in seconds since 1970.
 * @property {string} [metric] For the unit of any other.
 */

/**
 * @typedef {object} Picture
 * @property {string} label What it shows, for those who cannot see it.
 * @property {Axis} x
 * @property {Axis} y
 * @property {(pen: ReturnType<typeof penFor>) => void} paint
 */

/** @param {string} tone The name of a colour in style.css. */
const colour = (tone) => getComputedStyle(document.documentElement).getPropertyValue(`--${tone}`).trim();

const FONT = "12px Inter, system-ui, sans-serif";
const TIME_STEPS = [1, 5, 15, 60, 300, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 604800];
const DURATION_STEPS = [
  0.01, 0.1, 0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 1200, 1800, 3600, 7200, 18000, 36000, 86400, 432000,
  864000, 8640000,
];
const NUMBER_STEPS = Array.from({ length: 14 }, (_, power) =>
  [1, 2, 5].map((step) => Number(`${step}e${power - 3}`)),
).flat();

/** Shapes that tell series apart without their colours: how many corners, and the first one's angle. */
const MARKERS = [
  [16, 0],
  [3, -Math.PI / 2],
  [4, Math.PI / 4],
  [4, 0],
  [3, Math.PI / 2],
];
export const MARKER_SIGNS = ["●", "▲", "■", "◆", "▼"];

/** Draws in the units of the axes. @param {Plot} plot */
function penFor(plot) {
  const { ctx } = plot;
  const pixel = uPlot.pxRatio;
  const across = (/** @type {number} */ x) => plot.valToPos(x, "x", true);
  const up = (/** @type {number} */ y) => plot.valToPos(y, "y", true);
  /** @param {Stroke} stroke */
  function begin({ tone, width = 2, dash = [], alpha = 1 }) {
    ctx.strokeStyle = ctx.fillStyle = colour(tone);
    ctx.lineWidth = width * pixel;
    ctx.lineJoin = "round";
    ctx.globalAlpha = alpha;
    ctx.setLineDash(dash.map((length) => length * pixel));
    ctx.beginPath();
  }
  /** @param {Point[]} points */
  function trace(points) {
    points.forEach(([x, y], i) => {
      if (y !== null) ctx[i && points[i - 1][1] !== null ? "lineTo" : "moveTo"](across(x), up(y));
    });
  }
  return {
    /** A null breaks the line. @param {Point[]} points @param {Stroke} stroke */
    line(points, stroke) {
      begin(stroke);
      trace(points);
      ctx.stroke();
    },
    /** @param {Point[]} lower @param {Point[]} upper @param {Stroke} stroke */
    band(lower, upper, stroke) {
      begin(stroke);
      trace([...lower, ...[...upper].reverse()].filter((point) => point[1] !== null));
      ctx.fill();
    },
    /** @param {Point[]} points @param {Stroke} stroke @param {number} [marker] */
    dots(points, stroke, marker = 0) {
      const [corners, turn] = MARKERS[marker % MARKERS.length];
      const radius = (stroke.width ?? 3) * pixel * (corners > 4 ? 1 : 1.3);
      for (const [x, y] of points) {
        if (y === null) continue;
        begin(stroke);
        for (let corner = 0; corner < corners; corner++) {
          const angle = turn + (2 * Math.PI * corner) / corners;
          ctx.lineTo(across(x) + radius * Math.cos(angle), up(y) + radius * Math.sin(angle));
        }
        ctx.fill();
      }
    },
    /** Above and to the right of a point. @param {string} text @param {number} x @param {number} y @param {string} tone */
    text(text, x, y, tone) {
      begin({ tone });
      ctx.font = FONT.replace("12", String(12 * pixel));
      ctx.textAlign = "left";
      ctx.textBaseline = "bottom";
      ctx.fillText(text, across(x) + 6 * pixel, Math.max(up(y) - 3 * pixel, plot.bbox.top + 15 * pixel));
    },
  };
}

/** @param {Axis} axis @param {number[]} ticks */
function tickLabels({ zone, metric = "" }, ticks) {
  if (zone)
    return ticks.map((time) =>
      clock(time, zone) === "00:00" ? day(time, zone).split(" ").slice(0, 2).join(" ") : clock(time, zone),
    );
  if (metric.endsWith(".level"))
    return ticks.map((level) => (Number.isInteger(level) ? measure(metric, level) : ""));
  return ticks.map((value) => measure(metric.replace(/\.density$/, ""), value));
}

/** @param {() => Axis} axis @param {number} space @returns {import("uplot").Axis} */
const axisOptions = (axis, space) => ({
  font: FONT,
  space,
  stroke: () => colour("muted"),
  grid: { stroke: () => colour("line"), width: 1 },
  ticks: { show: false },
  incrs: () => (axis().zone ? TIME_STEPS : isDuration(axis().metric ?? "") ? DURATION_STEPS : NUMBER_STEPS),
  values: (_, ticks) => tickLabels(axis(), ticks),
});

/** A range that holds the values, with a margin. @param {(number | null)[]} values @returns {[number, number]} */
export function rangeOf(values) {
  const known = values.filter((value) => value !== null);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 1];
  const margin = (high - low) * 0.06 || Math.abs(high) * 0.1 || 1;
  return [low >= 0 ? Math.max(0, low - margin) : low - margin, high + margin];
}

/**
 * @param {number} height
 * @param {(x: number | null) => void} [pointed] Told where the pointer is along the x axis.
 * @returns {View<Picture> & {destroy(): void}}
 */
export function createChart(height, pointed) {
  const element = html("div", { class: "fades", role: "img" });
  /** @type {Plot | undefined} */
  let plot;
  /** @type {Picture} */
  let picture;
  /** @returns {import("uplot").AlignedData} */
  const corners = () => [picture.x.range, picture.y.range];

  /** @param {Plot} drawn */
  function paint(drawn) {
    const { left, top, width, height: inner } = drawn.bbox;
    drawn.ctx.save();
    drawn.ctx.beginPath();
    drawn.ctx.rect(left, top - 1, width, inner + 3);
    drawn.ctx.clip();
    picture.paint(penFor(drawn));
    drawn.ctx.restore();
  }

  /** @returns {import("uplot").Options} */
  const options = () => ({
    width: element.clientWidth,
    height,
    padding: [8, 22, 0, 0],
    legend: { show: false },
    cursor: { show: Boolean(pointed), y: false, points: { show: false }, drag: { x: false, y: false } },
    tzDate: (time) => uPlot.tzDate(new Date(time * 1000), picture.x.zone ?? "UTC"),
    scales: {
      x: { time: Boolean(picture.x.zone), range: () => picture.x.range },
      y: { range: () => picture.y.range },
    },
    axes: [
      { ...axisOptions(() => picture.x, 80), size: 30 },
      { ...axisOptions(() => picture.y, 27), size: 62 },
    ],
    series: [{}, { paths: () => null, points: { show: false } }],
    hooks: {
      draw: [paint],
      setCursor: [({ cursor: { left = -1 }, posToVal }) => pointed?.(left < 0 ? null : posToVal(left, "x"))],
    },
  });

  function draw() {
    if (!picture || !element.clientWidth || !("uPlot" in window)) return;
    if (!plot) plot = new uPlot(options(), corners(), element);
    else if (plot.width !== element.clientWidth) plot.setSize({ width: element.clientWidth, height });
    plot.setData(corners());
  }

  const watcher = new ResizeObserver(() => requestAnimationFrame(draw));
  watcher.observe(element);
  return {
    element,
    update(next) {
      picture = next;
      element.setAttribute("aria-label", picture.label);
      draw();
    },
    destroy() {
      watcher.disconnect();
      plot?.destroy();
    },
  };
}
