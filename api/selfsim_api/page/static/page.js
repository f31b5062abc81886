// Keeps a page fresh, and makes its buttons work.
"use strict";

const LIST = `list at ${root}`;
if (location.pathname === `${root}/`) sessionStorage.setItem(LIST, location.search);

const DOUBLE_CLICK_MILLISECONDS = 500;

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-send], [data-again], a[download]");
  if (!button) return;
  // The first click of two may have put another button under the pointer.
  if (event.detail > 1) return event.preventDefault();
  if (button.matches("a")) return download(event, button);
  const { send: request, again, options, then, confirm: question } = button.dataset;
  if (question && !confirm(question)) return;
  attempt(button, async () => {
    if (again) return leaveFor(`/jobs/${(await submit(again, options)).id}`);
    await send(...request.split(" "));
    if (then) return leaveFor(then === "list" ? `/${sessionStorage.getItem(LIST) ?? ""}` : then);
    document.body.classList.add("settling");
    await refresh();
    setTimeout(() => document.body.classList.remove("settling"), DOUBLE_CLICK_MILLISECONDS);
  });
});

/** Only once the service has answered, so that an outage gets our message. */
async function download(event, link) {
  if (!event.isTrusted) return;
  event.preventDefault();
  if (await answers()) link.click();
  else outage();
}

/** Change only what differs, so that focus, selections and pictures stay as they are. */
function update(shown, fresh) {
  if (shown.nodeType !== Node.ELEMENT_NODE) {
    if (shown.nodeValue !== fresh.nodeValue) shown.nodeValue = fresh.nodeValue;
    return;
  }
  if (shown.hasAttribute("data-keep") || shown.isEqualNode(fresh)) return;
  for (const name of shown.getAttributeNames()) {
    if (!fresh.hasAttribute(name) && name !== "disabled") shown.removeAttribute(name);
  }
  for (const { name, value } of fresh.attributes) {
    if (shown.getAttribute(name) !== value) shown.setAttribute(name, value);
  }
  const [spare, wanted] = [contents(shown), contents(fresh)];
  const children = wanted.map((child) => {
    const place = spare.findIndex((each) => each.nodeName === child.nodeName && each.id === child.id);
    if (place < 0) return child;
    const [kept] = spare.splice(place, 1);
    update(kept, child);
    return kept;
  });
  for (const child of spare) child.remove();
  children.forEach((child, place) => {
    if (child !== shown.childNodes[place]) shown.insertBefore(child, shown.childNodes[place] ?? null);
  });
}

/** An element's children, rid of the line breaks between them, which would make them seem to move. */
function contents(element) {
  for (const node of [...element.childNodes]) if (/^\s*\n\s*$/.test(node.nodeValue)) node.remove();
  return [...element.childNodes];
}

let latest = 0;

async function refresh() {
  const turn = ++latest;
  const text = await fetch(location.href, { signal: AbortSignal.timeout(30_000) })
    .then((answer) => answer.text())
    .catch(() => "");
  if (turn !== latest) return; // A later answer is on its way.
  const page = new DOMParser().parseFromString(text, "text/html");
  if (page.querySelector("#login")) return location.reload();
  const fresh = page.querySelector("[data-live]");
  showOffline(!fresh);
  if (!fresh) return;
  document.title = page.title;
  update(one("[data-live]"), fresh);
}

async function keepFresh() {
  for (let took = 0; ; ) {
    const pause = one("[data-live]").dataset.live === "slowly" && one("#offline").hidden ? 5000 : 1000;
    await sleep(Math.max(pause, Math.min(4 * took, 15_000)));
    await new Promise(requestAnimationFrame); // It waits for as long as the tab is hidden.
    const began = performance.now();
    await refresh();
    took = performance.now() - began;
  }
}

if (one("[data-live]")) keepFresh();
