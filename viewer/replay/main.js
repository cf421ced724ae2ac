// Unpacks the page's data, and shows it: as days if it has a clock, and else as rounds.

import { byId } from "./page/elements.js";
import { Page } from "./page/page.js";
import { daysStory } from "./periods/replay.js";
import { roundsStory } from "./rounds/replay.js";

async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const data = await unpack(byId("data").textContent);
new Page().open(data.time ? daysStory(data) : roundsStory(data));
document.body.removeAttribute("aria-busy");
