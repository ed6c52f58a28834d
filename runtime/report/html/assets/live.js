// Keeps the page in step with its controls and with the model's file. The server draws; this only asks and inserts.
import { hideReadout } from "/hover.js";
import { Sliders } from "/sliders.js";

const WATCH_MILLISECONDS = 300;
const SETTLE_MILLISECONDS = 250;
const byId = (id) => document.getElementById(id);

/** What is wrong, most pressing first. The last good picture stays under it. */
const problems = { server: null, file: null, run: null };
const headlines = {
  server: "The server is not answering.",
  file: "The saved file has an error. This is the last version that worked.",
  run: "The model could not be run like this. This is the last picture that worked.",
};

function setProblem(kind, message) {
  if (problems[kind] === message) return;
  problems[kind] = message;
  const worst = Object.keys(problems).find((key) => problems[key]);
  byId("problem").hidden = !worst;
  byId("problem").children[0].textContent = headlines[worst] ?? "";
  byId("problem").children[1].textContent = problems[worst] ?? "";
}

/** The server's JSON, which has `error` if it could not do what was asked. */
async function ask(route, query = "") {
  try {
    const answer = await (await fetch(`${route}?${query}`)).json();
    setProblem("server", null);
    return answer;
  } catch {
    setProblem("server", "Start `epic serve` again, and this page will carry on.");
    return { error: "no answer" };
  }
}

function insert(parts) {
  for (const [id, markup] of Object.entries(parts)) {
    if (!byId(id)) continue;
    byId(id).innerHTML = markup;
    byId(id).classList.remove("stale");
  }
}

function settings() {
  const query = new URLSearchParams({ scenario: byId("scenario").value });
  sliders.addTo(query);
  return query;
}

function withLayout(query, widths) {
  if (byId("log").checked) query.set("log", 1);
  for (const [name, id] of Object.entries(widths)) query.set(name, byId(id).clientWidth || byId("curves").clientWidth);
  return query;
}

/** Makes a task that is never under way twice at once. Calls made meanwhile come to one more turn, with the latest values. */
function oneAtATime(task) {
  let busy = false;
  let wanted = false;
  return async () => {
    wanted = true;
    if (busy) return;
    busy = true;
    try {
      while (wanted) {
        wanted = false;
        await task(() => wanted);
      }
    } finally {
      busy = false;
    }
  };
}

let changes = 0;
let settling;

const analyse = oneAtATime(async () => {
  const asked = changes;
  const answer = await ask("/api/analysis", withLayout(settings(), { width: "scenarios" }));
  if (asked !== changes) return;
  if (answer.error) setProblem("run", answer.error);
  else insert(answer.parts);
});

const draw = oneAtATime(async (outdated) => {
  const query = settings();
  byId("download").href = `/results.csv?${query}`;
  byId("reset").disabled = !sliders.anyMoved;
  const widths = () => `${byId("curves").clientWidth} ${byId("phase").clientWidth}`;
  const answer = await ask("/api/run", withLayout(query, { width: "curves", phase_width: "phase" }));
  setProblem("run", answer.error ?? null);
  if (answer.error) return;
  const before = widths();
  hideReadout();
  insert(answer.parts);
  if (widths() !== before && !drawnAgain) {
    // A phase portrait or a scroll bar came or went.
    drawnAgain = true;
    draw();
  }
  if (outdated()) return;
  sliders.follow(answer.parameters);
  settling = setTimeout(analyse, SETTLE_MILLISECONDS);
});
let drawnAgain = false;

function changed() {
  changes += 1;
  drawnAgain = false;
  clearTimeout(settling);
  for (const id of ["analysis", "scenarios"]) byId(id).classList.add("stale");
  draw();
}

const sliders = new Sliders(changed);
let shown = null;

const load = oneAtATime(async () => {
  const model = await ask("/api/model", new URLSearchParams(shown ? { scenario: byId("scenario").value } : {}));
  if (model.error) return setProblem("run", model.error);
  document.title = model.title;
  byId("scenario").replaceChildren(...model.scenarios.map((name) => new Option(name, name)));
  byId("scenario").value = model.scenario;
  byId("picker").hidden = model.scenarios.length < 2;
  insert(model.parts);
  sliders.build(model.controls, shown?.scenario === model.scenario);
  shown = model;
  changed();
});

let version = null;

async function watch() {
  const status = await ask("/api/status");
  if (!status.error) setProblem("file", status.problem);
  if (!status.error && status.version !== version) await load();
  version = status.version;
  setTimeout(watch, WATCH_MILLISECONDS);
}

let pageWidth = window.innerWidth;
window.addEventListener("resize", () => {
  // A phone's bars change the height at every scroll.
  if (shown && window.innerWidth !== pageWidth) changed();
  pageWidth = window.innerWidth;
});
byId("scenario").addEventListener("change", load);
byId("log").addEventListener("change", changed);
byId("reset").addEventListener("click", () => sliders.reset());
watch();
