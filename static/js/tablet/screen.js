// Reading and filling in one screen's questions.
export const byId = (id) => document.getElementById(id);
export const questionsIn = (root) => [...root.querySelectorAll(".question")].filter((question) => !question.hidden);

export function answerIn(question) {
  const input = question.querySelector(":checked, .typed");
  return input?.value.trim() ? input : null;
}

export function fill(root, fields) {
  for (const input of root.querySelectorAll("input")) {
    if (input.type === "radio") input.checked = fields[input.name] === input.value;
    else input.value = fields[input.name] ?? "";
  }
  followGate(root);
}

// Closing a gate clears its follow-ups, so that they are blank if it opens again.
export function followGate(root) {
  const gate = root.querySelector(".question");
  const isOpen = gate && answerIn(gate)?.classList.contains("opens");
  for (const followUp of root.querySelectorAll(".follow-up")) {
    followUp.hidden = !isOpen;
    if (!isOpen) for (const input of followUp.querySelectorAll("input")) input.checked = false;
  }
}

// A number that is refused is no answer. Otherwise the "25" saved on the way to "250" would stand.
export function fieldsOf(root) {
  if (hasBadNumber(root)) return {};
  const inputs = questionsIn(root).map(answerIn).filter(Boolean);
  return Object.fromEntries(inputs.map((input) => [input.name, valueOf(input)]));
}

function valueOf(input) {
  const value = input.value.trim();
  if (!input.matches(".count")) return value;
  // Japanese and Arabic keyboards have digits of their own.
  return value.normalize("NFKC").replace(/[٠-٩۰-۹]/g, (digit) => digit.charCodeAt(0) % 16).replace(/^0+(?=\d)/, "");
}

function hasNumberOutside(root, range) {
  const input = root.querySelector(".count");
  const value = input && valueOf(input);
  if (!value) return false;
  const [low, high] = input.dataset[range].split(" ").map(Number);
  return !/^\d+$/.test(value) || +value < low || +value > high;
}

export const hasBadNumber = (root) => hasNumberOutside(root, "possible");
export const hasUnusualNumber = (root) => hasNumberOutside(root, "likely");

export function showNumberError(root, isShown) {
  const input = root.querySelector(".count");
  if (!input) return;
  root.querySelector("#error").hidden = !isShown;
  input.setAttribute("aria-invalid", isShown);
  input.setAttribute("aria-describedby", isShown ? "stem hint error" : "stem hint");
  if (isShown) input.focus();
}

export const hasGap = (root) => !questionsIn(root).every(answerIn);

export function sameFields(one = {}, other = {}) {
  return [...Object.keys(one), ...Object.keys(other)].every((name) => one[name] === other[name]);
}
