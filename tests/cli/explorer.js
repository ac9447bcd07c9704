// @ts-check
// Added to the page by the browser test: acts as a reader would, and writes down what it sees.

/** @type {string[]} */
const seen = [];

/** @param {string} type @param {string} selector @returns {void} */
function mouse(type, selector) {
  document.querySelector(selector)?.dispatchEvent(new MouseEvent(type, { bubbles: true }));
}

/** @param {string} key @returns {void} */
function press(key) {
  const source = document.querySelector("#source .pane");
  source?.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
}

/** @param {string} step @returns {void} */
function look(step) {
  const line = document.querySelector("#source .lit")?.getAttribute("data-lines") ?? "";
  const panes = [...document.querySelectorAll("section:has(.lit)")].map((pane) => pane.id);
  seen.push(`${step}: ${line} in ${panes.join(" ")}`);
}

mouse("mousemove", '#source [data-lines="2"]');
look("pointed");
press("ArrowDown");
look("down");
mouse("click", '#asm [data-lines="5"]');
mouse("mousemove", '#source [data-lines="1"]');
look("held");
press("Escape");
look("escaped");
mouse("click", "[aria-controls=clif]");
seen.push(`hidden: ${document.querySelector("section[hidden]")?.id}`);
const remarks = () => (document.querySelector(".remark")?.checkVisibility() ? "open" : "folded");
const before = remarks();
mouse("click", "#remarks");
seen.push(`remarks: ${before}, then ${remarks()}`);
const edges = [...document.querySelectorAll("section, label")].map((it) => it.getBoundingClientRect());
seen.push(`fits the width: ${edges.every((box) => box.right <= innerWidth)}`);
seen.push(`images: ${document.images.length}, title: ${document.title}`);
document.body.textContent = seen.join("\n");

export {};
