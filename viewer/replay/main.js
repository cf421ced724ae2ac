// The entry point: unpacks the page's data, and replays it by periods if the run has `[time]`, or else by rounds.

import { byId } from "./page/elements.js";
import { Page } from "./page/page.js";
import { periodsReplay } from "./periods/replay.js";
import { roundsReplay } from "./rounds/replay.js";

async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const data = await unpack(byId("data").textContent);
new Page().open(data.time ? periodsReplay(data) : roundsReplay(data));
document.body.removeAttribute("aria-busy");
