// Asks `url`, less and less often, for as long as `unfinished(reply)` says that a worker is still busy.
export async function poll(url, unfinished) {
  for (let pause = 400; ; pause = Math.min(pause * 1.1, 5000)) {
    await new Promise((resolve) => setTimeout(resolve, pause));
    try {
      const reply = await fetch(url, { headers: { "X-Background": "1" } });
      // Signed out, or the role has gone: the page itself will say which.
      if (reply.redirected || [401, 403, 404].includes(reply.status)) return location.assign(location.pathname);
      if (reply.ok && !(await unfinished(reply))) return;
    } catch {
      // The network is down. The work carries on without this page.
    }
  }
}
