// Moves through a run: a day at a time, and within the day by a slider or by playing it.

import { fill, html } from "./dom.js";
import { clock, secondsOf } from "./format.js";

const DAY = 86400;
const PLAY_MILLISECONDS = 250;

/** @param {number} time @param {string} timeZone The local date, as 2024-01-31. */
const dateOf = (time, timeZone) => new Date(time * 1000).toLocaleDateString("sv", { timeZone });

/** @param {(time: string) => void} go @returns {View<Frame>} */
export function createSlider(go) {
  /** @type {Frame} */
  let frame;
  let at = 0;
  let player = 0;
  const slider = html("input", {
    type: "range",
    "aria-label": "Time of day",
    oninput: () => move(Number(slider.value)),
  });
  const date = html("input", {
    type: "date",
    "aria-label": "Day",
    onchange: () =>
      date.value && move(at + secondsOf(date.value) - secondsOf(dateOf(at - 1, frame.timezone))),
  });
  const shown = html("b");
  const button = html("button", { type: "button", onclick: () => play(!player) }, "Play");
  // There is nowhere to move until the first frame has come.
  const controls = [button, date, slider];
  for (const control of controls) control.disabled = true;

  /** @param {boolean} playing */
  function play(playing) {
    clearInterval(player);
    player = playing ? setInterval(() => move(at + frame.interval), PLAY_MILLISECONDS) : 0;
    fill(button, playing ? "Pause" : "Play");
    if (playing && frame.last && at >= secondsOf(frame.last))
      move(Number(slider.min) - (at - Number(slider.min) < DAY / 4 ? DAY : 0));
  }

  /** @param {number} time */
  function move(time) {
    if (!frame.first || !frame.last) return;
    at = Math.min(Math.max(time, secondsOf(frame.first)), secondsOf(frame.last));
    if (time > at) play(false);
    show();
    go(new Date(at * 1000).toISOString());
  }

  function show() {
    const { timezone, interval } = frame;
    // A tick at midnight ends the day before.
    const today = dateOf(at - 1, timezone);
    if (at < Number(slider.min) || at > Number(slider.max)) {
      let [start, end] = [at, at];
      const stride = interval * Math.ceil(60 / interval);
      while (dateOf(start - stride - 1, timezone) === today) start -= stride;
      while (dateOf(end + stride - 1, timezone) === today) end += stride;
      Object.assign(slider, { min: start, max: end, step: interval });
    }
    slider.value = String(at);
    slider.setAttribute("aria-valuetext", clock(at, timezone));
    if (document.activeElement !== date) date.value = today;
    fill(shown, clock(at, timezone));
  }

  return {
    element: html("div", { class: "card slider row" }, button, date, slider, shown),
    update(next) {
      frame = next;
      if (at || !frame.time || !frame.first || !frame.last) return;
      at = secondsOf(frame.time);
      for (const control of controls) control.disabled = false;
      Object.assign(date, {
        min: dateOf(secondsOf(frame.first), frame.timezone),
        max: dateOf(secondsOf(frame.last), frame.timezone),
      });
      show();
    },
    destroy: () => clearInterval(player),
  };
}
