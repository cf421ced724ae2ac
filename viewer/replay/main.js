// The entry point of the offline page: unpacks its data, and replays it.

import { byId } from "./page/elements.js";
import { Page } from "./page/page.js";
import { replayOf } from "./replay.js";

async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const data = await unpack(byId("data").textContent);
new Page().open(replayOf(data));
document.body.removeAttribute("aria-busy");
