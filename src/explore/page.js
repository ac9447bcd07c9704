// @ts-check
// Lights up everything that came from one source line.

/** @type {Map<number, Element[]>} */
const partsOfLine = new Map();
for (const part of document.querySelectorAll("[data-lines]")) {
  for (const line of linesOf(part)) {
    const parts = partsOfLine.get(line) ?? [];
    parts.push(part);
    partsOfLine.set(line, parts);
  }
}
const lineCount = document.querySelectorAll("#source [data-lines]").length;
const statusLine = /** @type {HTMLElement} */ (document.getElementById("status"));
const instructions = statusLine.textContent;
let litLine = 0;
let isHeld = false;

/** @param {Element} part @returns {number[]} */
function linesOf(part) {
  return (part.getAttribute("data-lines") ?? "").split(" ").map(Number).filter(Boolean);
}

/** Scrolls the part's pane to it. @param {Element} part @param {Element} pane @returns {void} */
function reveal(part, pane) {
  const box = part.getBoundingClientRect();
  const view = pane.getBoundingClientRect();
  if (box.top < view.top || box.bottom > view.top + pane.clientHeight) {
    pane.scrollTop += box.top - view.top - view.height / 3;
  }
  if (part instanceof SVGElement && (box.left < view.left || box.right > view.right)) {
    pane.scrollLeft += (box.left + box.right - view.left - view.right) / 2;
  }
}

/**
 * @param {number} line Zero for none.
 * @param {Element | null} stillPane The pane under the pointer, which must not move.
 * @returns {void}
 */
function light(line, stillPane) {
  partsOfLine.get(litLine)?.forEach((part) => part.classList.remove("lit"));
  litLine = line;
  const settled = new Set([stillPane]);
  let count = 0;
  for (const part of partsOfLine.get(line) ?? []) {
    part.classList.add("lit");
    count += part.closest("#asm") && !part.textContent?.endsWith(":") ? 1 : 0;
    const pane = part.closest(".pane");
    if (pane && !settled.has(pane)) {
      settled.add(pane);
      reveal(part, pane);
    }
  }
  const summary = `Line ${line}: ${count} machine instruction${count === 1 ? "" : "s"}.`;
  statusLine.textContent = line ? summary + (isHeld ? " Held; Esc lets go." : "") : instructions;
}

/** @param {Event} event @returns {void} */
function follow(event) {
  const part = event.target instanceof Element ? event.target.closest("[data-lines]") : null;
  const line = part ? linesOf(part)[0] : undefined;
  if (!part || !line) return;
  if (event.type === "click") isHeld = !(isHeld && line === litLine);
  else if (isHeld || line === litLine) return;
  light(line, part.closest(".pane"));
}

/** @param {KeyboardEvent} event @returns {void} */
function steer(event) {
  const isInSource = event.target === document.body
    || (event.target instanceof Element && event.target.closest("#source") !== null);
  /** @type {Record<string, number | undefined>} */
  const moves = {
    ArrowDown: litLine + 1, ArrowUp: litLine - 1, PageDown: litLine + 20, PageUp: litLine - 20,
    Home: 1, End: lineCount,
  };
  const wanted = moves[event.key];
  if (event.key === "Escape") {
    isHeld = false;
    light(0, null);
  } else if (isInSource && wanted !== undefined) {
    event.preventDefault();
    light(Math.min(Math.max(wanted, 1), lineCount), null);
  }
}

const entry = document.querySelector("#graph g");
const graphPane = entry?.closest(".pane");
if (entry && graphPane) reveal(entry, graphPane);

document.addEventListener("mousemove", follow);
document.addEventListener("click", follow);
document.addEventListener("keydown", steer);
for (const toggle of document.querySelectorAll("input")) {
  const section = document.getElementById(toggle.getAttribute("aria-controls") ?? "");
  toggle.addEventListener("change", () => {
    if (section) section.hidden = !toggle.checked;
    else document.querySelectorAll("details").forEach((remarks) => (remarks.open = toggle.checked));
  });
}
