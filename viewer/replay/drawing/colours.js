// The page's palette and line styles. Colour-blind readers can tell the colours apart. Red is only for failure.

export const COLOUR = {
  ink: "#1c2530",
  muted: "#55616e",
  grey: "#9aa5b1",
  pale: "#b9c7d5",
  faint: "#dde3e9",
  paper: "#f1f4f7",
  white: "#ffffff",
  blue: "#0072b2",
  sky: "#56b4e9",
  amber: "#e69f00",
  ochre: "#a87400",
  green: "#009e73",
  purple: "#8a4fb0",
  failure: "#c4161c",
};

const LINES = [
  [COLOUR.ink, "none"],
  [COLOUR.ochre, "9 4"],
  [COLOUR.blue, "none"],
  [COLOUR.green, "3 3"],
  [COLOUR.purple, "12 3 3 3"],
  [COLOUR.muted, "6 6"],
];

/** The SVG stroke attributes of the run at an index in the replay's `runs`. */
export function lineStyle(index) {
  const [stroke] = LINES[index % LINES.length];
  const [, dashes] = LINES[(index + Math.floor(index / LINES.length)) % LINES.length];
  return { stroke, "stroke-dasharray": dashes };
}
