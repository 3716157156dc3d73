// Keeps each slider and its box together, and shows the solution for the values in the boxes.

const [form, winner, faults, result, download] = ["inputs", "winner", "faults", "result", "download"]
  .map((id) => document.getElementById(id));
const fields = new Map([...form.querySelectorAll(".field")].map((field) => [field.dataset.name, {
  box: field.querySelector("[name]"),
  slider: field.querySelector("[type=range]"),
  fault: field.querySelector(".fault"),
  suffix: field.dataset.suffix,
}]));
const TYPING_PAUSE = 350;
const typed = new Set();
let isBusy = false, isOutdated = false, lastMove = "", timer, last;

// One request at a time. Whatever changes meanwhile is solved next, in one go.
async function update() {
  isOutdated = true;
  if (isBusy) return;
  document.body.ariaBusy = isBusy = true;
  while (isOutdated) {
    isOutdated = false;
    const values = Object.fromEntries([...new FormData(form)].filter(([, text]) => text));
    const answer = await solved(values);
    showFaults(answer.faults ?? []);
    if (!answer.faults) show(answer, values);
  }
  document.body.ariaBusy = isBusy = false;
}

async function solved(values) {
  try {
    const headers = { "Content-Type": "application/json" };
    const response = await fetch("solve", { method: "POST", headers, body: JSON.stringify(values) });
    if (response.ok) return await response.json();
    return { faults: [[null, "These values could not be solved. The terminal says why."]] };
  } catch {
    return { faults: [[null, "The explorer has stopped. Start it again in the terminal."]] };
  }
}

function showFaults(found) {
  const textFor = (name) => found.filter(([own]) => own === name).map(([, text]) => text).join("\n");
  for (const [name, { box, fault }] of fields) {
    fault.textContent = textFor(name);
    box.ariaInvalid = Boolean(fault.textContent);
    if (fault.textContent) fault.closest("details")?.setAttribute("open", "");
  }
  faults.textContent = found.map(([, text]) => text).join("\n");
  result.classList.toggle("stale", found.length > 0);
  download.classList.toggle("disabled", found.length > 0);
  if (found.length) download.removeAttribute("href");
}

function show(answer, values) {
  result.innerHTML = answer.html;
  download.href = `problem.toml?${new URLSearchParams(values)}`;
  const hasJumped = Boolean(last?.region && answer.region && answer.region !== last.region);
  if (hasJumped) lastMove = `. The optimum has moved here from case ${last.case}.`;
  winner.textContent = answer.case ? `Winning case: ${answer.case}${lastMove}`
    : `No policy: the result is ${answer.status}.`;
  winner.classList.toggle("jumped", hasJumped);
  last = answer;
  if (isOutdated) return;
  // A typed value gives its slider a range around it. A dragged slider keeps its range.
  for (const name of typed) {
    const range = answer.sliders[name];
    if (range) Object.assign(fields.get(name).slider, { min: range.low, max: range.high, step: range.step, value: range.position });
  }
  typed.clear();
}

for (const [name, { box, slider, suffix }] of fields) {
  box.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(update, box.tagName === "SELECT" ? 0 : TYPING_PAUSE);
    typed.add(name);
    isOutdated ||= isBusy;
  });
  slider?.addEventListener("input", () => {
    box.value = Number(Number(slider.value).toPrecision(12)) + suffix;
    typed.delete(name);
    update();
  });
}
form.addEventListener("submit", (event) => event.preventDefault());
update();
