// The faults of a replay as bands: behind the chart's curves, and under the timeline.

import { clamp } from "../arithmetic.js";
import { COLOUR } from "../drawing/colours.js";
import { html, svg } from "./elements.js";

const MIN_WIDTH = 3; // pixels, so that the shortest fault shows

/** Loss is a condition of the channel, and no failure in itself. */
const colourOf = ({ kind }) => (kind === "loss" ? COLOUR.ochre : COLOUR.failure);

/** The SVG elements of the bands in a chart. A label is left out where it would run into another. */
export function chartBands(bands, chart) {
  const { em, top, bottom, left, right } = chart;
  const x = (step) => {
    const whole = Math.min(Math.floor(step), chart.replay.last);
    return chart.x(whole) + (whole < chart.replay.last ? (step - whole) * (chart.x(whole + 1) - chart.x(whole)) : 0);
  };
  let free = left; // from where there is room for a label
  return bands
    .toSorted((one, other) => one.first - other.first)
    .map((band) => {
      const [from, fill] = [x(band.first), colourOf(band)];
      const box = { x: from, y: top, width: Math.max(x(band.end) - from, MIN_WIDTH), height: bottom - top };
      const length = 0.52 * em * band.label.length;
      const start = Math.max(Math.min(from, right - length), free);
      const fits = start <= from + box.width && start + length <= right + 1.5 * em;
      if (fits) free = start + length + 0.6 * em;
      return svg(
        "g",
        { class: "band", "data-kind": band.kind },
        svg("title", {}, band.label),
        svg("rect", { ...box, fill, opacity: 0.11 }),
        svg("rect", { ...box, width: 1.5, fill }),
        fits ? svg("text", { x: start, y: top - 0.4 * em, fill }, band.label) : "",
      );
    });
}

/** The elements of the bands under the timeline. `share` tells how far along it a step lies. */
export function timelineBands(bands, share) {
  return bands.map((band) => {
    const [from, to] = [band.first, band.end].map((step) => 100 * clamp(share(step), 0, 1));
    const style = `left: ${from}%; width: max(${to - from}%, ${MIN_WIDTH}px); background: ${colourOf(band)}`;
    return html("span", { style, title: band.label, "data-kind": band.kind });
  });
}
