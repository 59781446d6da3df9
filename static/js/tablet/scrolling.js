// Buttons that move a screen too tall for the tablet, for someone who does not know that it can be dragged.
import { byId } from "./screen.js";

const LINES_KEPT_IN_VIEW = 90;
const page = document.documentElement;

export function offerScrolling() {
  const [bar, up, down] = ["more", "more-above", "more-below"].map(byId);

  // At the end a button stays where it is, greyed: a tap too many must not land on an answer.
  function update() {
    bar.hidden = page.scrollHeight - bar.offsetHeight <= innerHeight;
    up.setAttribute("aria-disabled", scrollY < 1);
    down.setAttribute("aria-disabled", scrollY + innerHeight > page.scrollHeight - 2);
  }

  function move(direction) {
    const behavior = matchMedia("(prefers-reduced-motion)").matches ? "auto" : "smooth";
    scrollBy({ top: direction * (innerHeight - byId("moves").offsetHeight - LINES_KEPT_IN_VIEW), behavior });
  }

  up.addEventListener("click", () => move(-1));
  down.addEventListener("click", () => move(1));
  for (const type of ["scroll", "resize"]) addEventListener(type, update);
  const sizes = new ResizeObserver(update);
  for (const part of document.querySelectorAll("main > *, .connection")) sizes.observe(part);
}
