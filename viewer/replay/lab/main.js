// The entry point of the lab's page.

import { Lab } from "./lab.js";

new Lab().run();
