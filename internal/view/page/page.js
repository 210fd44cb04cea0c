"use strict";

const refreshMilliseconds = 5000;

function moveCursor(slider) {
  const figure = slider.closest("figure");
  const stop = JSON.parse(slider.dataset.stops)[slider.value];
  const cursor = figure.querySelector(".cursor");
  cursor.setAttribute("cx", stop.x);
  cursor.setAttribute("cy", stop.y);
  figure.querySelectorAll(".readout dd").forEach((cell, i) => { cell.textContent = stop.texts[i]; });
  slider.setAttribute("aria-valuetext", stop.texts[0]);
}

function toggleSeries(box) {
  for (const series of box.closest("figure").querySelectorAll(".series")) {
    if (series.dataset.name === box.name) series.classList.toggle("off", !box.checked);
  }
}

function apply(input) {
  input.dataset.touched = "";
  if (input.type === "range") moveCursor(input); else toggleSeries(input);
}

// identify names an input in a way that outlasts a refresh.
function identify(input) {
  const heading = input.closest("section").querySelector("h1");
  return [heading?.firstChild.textContent, input.closest("article").querySelector("h2").textContent, input.name].join("\n");
}

// replace shows the fresh figures, and keeps what the reader has set.
function replace(main, fresh) {
  const before = new Map([...main.querySelectorAll("input")].map(input => [identify(input), input]));
  const focused = document.activeElement;
  const scrolled = [...main.querySelectorAll(".scroll")].map(box => box.scrollLeft);
  main.replaceWith(fresh);
  fresh.querySelectorAll(".scroll").forEach((box, i) => { box.scrollLeft = scrolled[i] ?? 0; });
  for (const input of fresh.querySelectorAll("input")) {
    const old = before.get(identify(input));
    if (old === focused) input.focus({ preventScroll: true });
    if (old && "touched" in old.dataset) {
      input.value = old.value;
      input.checked = old.checked;
      apply(input);
    }
  }
}

async function refresh() {
  const offline = document.getElementById("offline");
  try {
    if (document.hidden) return;
    const response = await fetch(location.origin + location.pathname, { signal: AbortSignal.timeout(2 * refreshMilliseconds) });
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
    offline.hidden = response.ok && fresh !== null;
    const readerIsBusy = document.querySelector("input:active") || !getSelection().isCollapsed;
    if (offline.hidden && !readerIsBusy) replace(document.querySelector("main"), fresh);
  } catch {
    offline.hidden = false;
  } finally {
    setTimeout(refresh, refreshMilliseconds);
  }
}

document.addEventListener("input", event => apply(event.target));
if ("live" in document.body.dataset) setTimeout(refresh, refreshMilliseconds);
