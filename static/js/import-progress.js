// Reloads an import's page once the worker has finished with it, or the session has ended.
const { stateUrl } = document.querySelector("[data-state-url]").dataset;

async function look() {
  try {
    const reply = await fetch(stateUrl, { headers: { "X-Background": "1" } });
    if (reply.ok ? !(await reply.json()).busy : reply.status < 500) {
      location.reload();
      return;
    }
  } catch {
    // The network is away; the next look may get through.
  }
  setTimeout(look, 1000);
}

setTimeout(look, 300);
