// Keeps the list of reports up to date while any of them is still being made.
const list = document.getElementById("history");
const news = document.getElementById("history-news");
let pause = 500;

function show(html) {
  const fresh = document.createElement("template");
  fresh.innerHTML = html;
  // Only unfinished rows are replaced, so the keyboard's place among the others is kept.
  for (const row of list.querySelectorAll("[data-unfinished]")) {
    const next = fresh.content.getElementById(row.id);
    if (!next) {
      row.remove();
      continue;
    }
    row.replaceWith(next);
    if (!("unfinished" in next.dataset)) {
      const name = next.querySelector("strong").textContent;
      news.textContent = `${name} ${next.dataset.status === "done" ? "is ready" : "failed"}.`;
    }
  }
}

async function refresh() {
  try {
    const response = await fetch(list.dataset.source, { headers: { "X-Background": "1" } });
    // Signed out, or the role has gone: the page itself will say which.
    if (response.redirected || [401, 404].includes(response.status)) return location.assign(location.pathname);
    if (response.ok) show(await response.text());
  } catch {
    // The network is down. The report carries on without this page.
  }
  watch();
}

function watch() {
  if (!list.querySelector("[data-unfinished]")) return;
  setTimeout(refresh, pause);
  pause = Math.min(pause * 1.1, 5000);
}

watch();
