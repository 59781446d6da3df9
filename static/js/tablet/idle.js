// Notices when the tablet has been left. It goes by the date, which keeps running while a tablet sleeps.
import * as storage from "./storage.js";

const WARN_BEFORE = 60000;
const REPORT_EVERY = 30000;

export function watchIdle({ limit, onActive, onIdle }) {
  const warning = document.getElementById("idle");
  let reportedAt = Date.now();

  function check() {
    const left = limit - Math.abs(Date.now() - (storage.read("touched") ?? Date.now()));
    warning.hidden = left > WARN_BEFORE || left <= 0;
    if (left <= 0) onIdle();
    return left > 0;
  }

  function touched(event) {
    const wasWarned = !warning.hidden;
    if (!check()) return event.preventDefault();
    storage.write("touched", Date.now());
    // The touch that answers the warning must not also choose whatever lies under it.
    if (wasWarned) event.preventDefault();
    warning.hidden = true;
    if (Math.abs(Date.now() - reportedAt) > REPORT_EVERY) {
      reportedAt = Date.now();
      onActive();
    }
  }

  for (const type of ["click", "keydown"]) addEventListener(type, touched, true);
  document.addEventListener("visibilitychange", check);
  setInterval(check, 1000);
  check();
}
