// Sends what buttons and forms ask for, and says when the service does not answer. The server renders all the HTML.
"use strict";

const root = document.body.dataset.root;
const one = (selector) => document.querySelector(selector);
const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** The request may or may not have arrived. */
class NoAnswer extends Error {}

/** The JSON of an answer. A refusal is thrown, with its line. */
function send(method, path, { body, headers, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest(); // fetch cannot report an upload's progress
    request.open(method, root + path);
    request.responseType = "json";
    // The cookie changes nothing without this header, which another site cannot set.
    for (const header of Object.entries({ "Selfsim-Page": "1", ...headers })) request.setRequestHeader(...header);
    request.upload.onprogress = onProgress;
    request.onerror = () => reject(new NoAnswer());
    request.onload = () => {
      const { status, response } = request;
      if (status < 300) return resolve(response);
      if (status >= 502 && status <= 504 && !response) return reject(new NoAnswer()); // A proxy speaks.
      const unknown = path === "/login" ? "That is not the token." : "You are logged out. Log in again in another tab.";
      reject(new Error(status === 401 ? unknown : (response?.detail ?? `The service answered with status ${status}.`)));
    };
    request.send(body);
  });
}

/** Ask for a job until there is an answer. With one key, however many requests arrive make one job. */
async function submit(path, body) {
  const headers = { "Idempotency-Key": crypto.getRandomValues(new Uint32Array(4)).join("-") };
  for (;;) {
    try {
      return await send("POST", path, { body, headers });
    } catch (error) {
      if (!(error instanceof NoAnswer)) throw error;
      await outage();
    }
  }
}

const answers = () => send("GET", "/healthz").then(() => true, (error) => !(error instanceof NoAnswer));

function showOffline(isOffline) {
  one("#offline").hidden = !isOffline;
  document.body.classList.toggle("offline", isOffline);
}

/** Say that the service does not answer, for as long as that is true. */
async function outage() {
  showOffline(true);
  do await sleep(1000);
  while (!(await answers()));
  showOffline(false);
}

/** Do something once at a time, and show why if it is refused. */
async function attempt(button, action, explain) {
  const refusal = one("#refusal");
  button.disabled = refusal.hidden = true;
  try {
    await action();
  } catch (error) {
    if (error instanceof NoAnswer) {
      outage();
    } else {
      refusal.textContent = error.message;
      const isPlaced = await explain?.(error);
      refusal.hidden = false;
      refusal.scrollIntoView({ block: isPlaced ? "center" : "nearest" });
    }
  }
  button.disabled = false;
}

/** Never settles while this page is shown, so the button that led away cannot be pressed twice. */
function leaveFor(path) {
  location.assign(root + path);
  return new Promise((resolve) => addEventListener("pageshow", resolve));
}

function onSubmit(form, action, explain) {
  form?.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(form.querySelector(".primary"), action, explain);
  });
}

onSubmit(one("#login"), async () => {
  const bytes = new TextEncoder().encode(one("#token").value.trim());
  await send("POST", "/login", { headers: { Authorization: `Bearer ${String.fromCharCode(...bytes)}` } });
  location.reload();
});
