// The values of a panel's curves at the time under the pointer.

const MOST_ROWS = 16;
const readout = document.getElementById("readout");
const cursor = document.createElementNS("http://www.w3.org/2000/svg", "path");
cursor.setAttribute("stroke", "#8a8a8a");

const numbers = (text) => text.split(" ").map(Number);

function readable(value) {
  if (!Number.isFinite(value)) return "undefined";
  if (value !== 0 && Math.abs(value) < 1e-3) return value.toExponential(3);
  return value.toLocaleString("en", Math.abs(value) < 1e3 ? { maximumSignificantDigits: 4 } : { maximumFractionDigits: 0 });
}

function momentName(panel, t) {
  if (!panel.dataset.calendar) return `t = ${t}`;
  const [firstDay, unitDays] = numbers(panel.dataset.calendar);
  const date = new Date(Math.round((firstDay + t * unitDays) * 1440) * 60000);
  return date.toISOString().slice(0, 16).replace("T", " ").replace(" 00:00", "");
}

function fill(panel, index, time) {
  const heading = document.createElement("strong");
  heading.textContent = [panel.dataset.title, momentName(panel, time)].filter(Boolean).join(" · ");
  readout.replaceChildren(heading);
  let rows = [...panel.querySelectorAll("[data-readings]")].map((line) => [line, numbers(line.dataset.readings)[index]]);
  if (rows.length > MOST_ROWS) rows = rows.sort((a, b) => b[1] - a[1]).slice(0, MOST_ROWS);
  for (const [line, value] of rows) {
    const row = readout.appendChild(document.createElement("div"));
    row.appendChild(document.createElement("i")).style.background = line.getAttribute("stroke");
    row.append(line.dataset.name);
    row.appendChild(document.createElement("b")).textContent = readable(value);
  }
}

export function hideReadout() {
  readout.hidden = true;
  cursor.remove();
}

function showReadout(event) {
  hideReadout();
  const picture = event.target.closest?.("figure svg");
  if (!picture) return;
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  for (const panel of picture.querySelectorAll("[data-times]")) {
    const [left, bottom, right, top] = numbers(panel.dataset.box);
    if (at.x < left || at.x > right || at.y < top || at.y > bottom) continue;
    const [start, , end] = numbers(panel.dataset.range);
    const distances = numbers(panel.dataset.times).map((t) => left + ((right - left) * (t - start)) / (end - start) - at.x);
    const index = distances.reduce((best, distance, i) => (Math.abs(distance) < Math.abs(distances[best]) ? i : best), 0);
    fill(panel, index, numbers(panel.dataset.times)[index]);
    cursor.setAttribute("d", `M${at.x + distances[index]},${top}V${bottom}`);
    panel.append(cursor);
    readout.hidden = false;
    const fitsRight = event.clientX + 16 + readout.offsetWidth < document.documentElement.clientWidth;
    readout.style.left = `${Math.max(fitsRight ? event.clientX + 16 : event.clientX - 16 - readout.offsetWidth, 0)}px`;
    readout.style.top = `${Math.max(Math.min(event.clientY - 12, window.innerHeight - readout.offsetHeight), 0)}px`;
  }
}

document.addEventListener("pointermove", showReadout);
document.addEventListener("pointerdown", showReadout);
document.addEventListener("scroll", hideReadout);
