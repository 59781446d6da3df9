// Reloads an import's page once the worker has finished with it.
import { poll } from "./polling.js";

poll(document.querySelector("[data-state-url]").dataset.stateUrl, async (reply) => {
  const { busy } = await reply.json();
  if (!busy) location.reload();
  return busy;
});
