// Tooltips that define a glossary term when it is pointed at, tapped or reached by the keyboard.

import { clamp } from "../arithmetic.js";
import { GLOSSARY } from "../text/glossary.js";
import { byId, html } from "./elements.js";

const MEANINGS = new Map(Object.entries(GLOSSARY).map(([term, meaning]) => [term.toLowerCase(), meaning]));
const TERMS = new RegExp(`(?<![\\w-])((?:${[...MEANINGS.keys()].join("|")})s?)(?![\\w-])`, "i");

/** Turns text into nodes, in which the first use of each glossary term has a tooltip. */
export function withTooltips(text) {
  const seen = new Set();
  return text.split(TERMS).map((part, i) => {
    const key = part.toLowerCase();
    const meaning = i % 2 && (MEANINGS.get(key) ?? MEANINGS.get(key.slice(0, -1)));
    if (!meaning || seen.has(meaning)) return part;
    seen.add(meaning);
    return term(part, meaning);
  });
}

export function term(text, meaning) {
  const node = html("span", { class: "term", tabindex: 0, "aria-description": meaning }, text);
  node.onmouseenter = node.onfocus = () => showTip(node, meaning);
  node.onmouseleave = node.onblur = hideTip;
  return node;
}

export function hideTip() {
  byId("tip").hidden = true;
}

function showTip(node, meaning) {
  const tip = Object.assign(byId("tip"), { textContent: meaning, hidden: false });
  const { left, top, bottom } = node.getBoundingClientRect();
  const fitsBelow = bottom + tip.offsetHeight + 12 < innerHeight;
  tip.style.left = `${clamp(left, 4, innerWidth - tip.offsetWidth - 4)}px`;
  tip.style.top = `${fitsBelow ? bottom + 6 : top - tip.offsetHeight - 6}px`;
}
