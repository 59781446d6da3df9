// Keeps the list of reports up to date while any of them is still being made.
import { poll } from "./polling.js";

const list = document.getElementById("history");
const news = document.getElementById("history-news");
const unfinished = () => list.querySelector("[data-unfinished]") !== null;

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

if (unfinished()) {
  poll(list.dataset.source, async (reply) => {
    show(await reply.text());
    return unfinished();
  });
}
