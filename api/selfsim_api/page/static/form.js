// The form of a new job.
"use strict";

const form = one("#new");
const textsOf = () => Object.fromEntries(new FormData(form));
const controlsOf = (key) => [...form.querySelectorAll(`[name="${CSS.escape(key)}"]`)];
const inUse = (key) => controlsOf(key).find((control) => control.matches(":enabled"));

// Its state

function showWhatApplies() {
  for (const part of form.querySelectorAll("[data-when]")) {
    const [name, value] = part.dataset.when.split("=");
    part.hidden = part.disabled = form.elements[name].value !== value;
  }
}

/** A transform or a statistic. */
function addRow(list, place) {
  const html = list.querySelector("template").innerHTML.replaceAll(".#", `.${place}`);
  list.querySelector("[data-add]").insertAdjacentHTML("beforebegin", html);
  list.dataset.next = Math.max(list.dataset.next ?? 0, place + 1);
}

/** In every process that has the parameter, so that it stays when another is chosen. */
function put(key, text, except) {
  for (const control of controlsOf(key)) {
    if (control === except || control.type === "checkbox") continue;
    if (control.type === "radio") control.checked = control.value === text;
    else if (!control.options || [...control.options].some(({ value }) => value === text)) control.value = text;
  }
}

function unfold(control) {
  const folded = control?.closest("details");
  if (folded) folded.open = true;
}

function restore(texts) {
  for (const row of form.querySelectorAll(".row")) row.remove();
  for (const [key, text] of Object.entries(texts)) {
    const [, name, place] = key.match(/^(\w+)\.(\d+)$/) ?? [];
    if (name) addRow(one(`#rows-${name}`), Number(place));
    put(key, text);
  }
  showWhatApplies();
  for (const control of form.querySelectorAll("[name]:enabled")) {
    if (control.type === "checkbox") control.checked = control.name in texts;
    const start = control.options ? control.querySelector("[selected]")?.value : control.defaultValue;
    if (control.type === "checkbox" ? control.checked !== control.defaultChecked : control.value !== (start ?? "")) unfold(control);
  }
}

/** With the page's place in the history, since browsers restore fields to the wrong process, or not at all. */
function remember() {
  showWhatApplies();
  history.replaceState({ texts: textsOf() }, "");
}

form.addEventListener("input", ({ target }) => {
  if (target.type === "checkbox") for (const each of controlsOf(target.name)) each.checked = target.checked;
  else if (target.name) put(target.name, target.value, target);
  if (target.hasAttribute("aria-invalid") || target.type === "file" || target.name === "source") clearRefusal();
  remember();
});

form.addEventListener("click", ({ target }) => {
  if (target.matches("[data-add]")) {
    addRow(target.parentElement, Number(target.parentElement.dataset.next ?? 0));
    target.previousElementSibling.querySelector("select").focus();
  } else if (target.matches("[data-remove]")) {
    clearRefusal();
    target.closest(".row").remove();
  } else if (target.matches("[data-texts]:not(form)")) {
    const texts = Object.entries(JSON.parse(target.dataset.texts));
    if (texts.every(([, text]) => text !== null)) clearRefusal();
    for (const [key, text] of texts) {
      if (text !== null) put(key, text);
      unfold(inUse(key));
      inUse(key)?.focus();
    }
  } else return;
  remember();
});

function begin() {
  const texts = history.state?.texts ?? JSON.parse(form.dataset.texts);
  if (texts) restore(texts);
  else if (one("#rows-statistic") && !one("#rows-statistic .row")) addRow(one("#rows-statistic"), 0);
  showWhatApplies();
  const asked = inUse(location.hash.slice(1));
  unfold(asked);
  asked?.focus();
}

begin();
addEventListener("pageshow", showWhatApplies);

// Refusals

function clearRefusal() {
  one("#refusal").hidden = true;
  one("#submit").before(one("#refusal"));
  for (const control of form.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
}

/** Offer the options that the refusal names, mark its field, and put it beside that. */
async function explain({ message, isOfFile }) {
  const body = JSON.stringify({ message, texts: textsOf() });
  const advice = await send("POST", `/new/${form.dataset.kind}/advice`, { body }).catch(() => null);
  if (advice) one("#refusal").innerHTML = advice.html;
  const control = (advice?.field && inUse(advice.field)) || (isOfFile && one("#file"));
  if (!control) return false;
  control.setAttribute("aria-invalid", "true");
  unfold(control);
  control.closest(".field").after(one("#refusal"));
  control.focus({ preventScroll: true });
  return true;
}

// Sending

const ofFile = (message) => Object.assign(new Error(message), { isOfFile: true });

/** Of a file that has been saved since it was chosen, Chromium reads nothing, and Firefox keeps the old size. */
async function chosenFile() {
  const [file] = one("#file").files;
  let size = 0;
  const counting = new WritableStream({ write: (piece) => void (size += piece.length) });
  if (await file.stream().pipeTo(counting).then(() => size === file.size, () => false)) return file;
  one("#file").value = "";
  throw ofFile(`${file.name} has changed since you chose it. Choose it again.`);
}

async function upload(file, texts) {
  const options = new URLSearchParams({ label: [...file.name].slice(0, 200).join("") });
  for (const [key, text] of Object.entries(texts)) {
    if (key.startsWith("read.") && text) options.set(key.slice("read.".length), text);
  }
  const onProgress = ({ loaded, total }) => {
    one("#sending").textContent = loaded < total ? `Sending: ${Math.floor((100 * loaded) / total)}%` : "Reading the file…";
  };
  const headers = { "Content-Type": "application/octet-stream" };
  try {
    return await send("POST", `/v1/uploads?${options}`, { body: file, headers, onProgress });
  } catch (error) {
    if (!(error instanceof NoAnswer)) throw ofFile(error.message);
    throw (await answers()) ? ofFile("Sending broke off. The file may be larger than the service or its proxy allows.") : error;
  } finally {
    one("#sending").textContent = "";
  }
}

async function sendForm() {
  clearRefusal();
  remember();
  const texts = textsOf();
  const stored = texts.source === "file" && (await upload(await chosenFile(), texts));
  if (stored) {
    texts["source.job"] = stored.id;
    texts["job.label"] ||= stored.spec.label;
  }
  const job = await submit(`/new/${form.dataset.kind}`, JSON.stringify(texts)).catch(async (refusal) => {
    if (stored) await send("DELETE", `/v1/jobs/${stored.id}`).catch(() => {}); // The next try sends it again.
    throw refusal;
  });
  await leaveFor(`/jobs/${job.id}`);
}

onSubmit(form, sendForm, explain);
