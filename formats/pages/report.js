"use strict";
const MOST_ROWS = 300;
const data = JSON.parse(document.getElementById("data").textContent);
const devices = [...document.querySelectorAll(".device")];
const isGrid = document.querySelector("svg.grid") !== null;
const search = document.getElementById("search");
let chosen = null;

function choose(name) {
  chosen = name;
  const wires = new Map();
  for (const [first, second, count] of data.links) {
    if (first === name) wires.set(second, count);
    if (second === name) wires.set(first, count);
  }
  for (const device of devices) {
    const count = wires.get(device.dataset.name);
    device.classList.toggle("chosen", device.dataset.name === name);
    device.classList.toggle("near", count !== undefined);
    if (isGrid) device.querySelector(".badge text").textContent = count ?? "";
  }
  for (const part of document.querySelectorAll("[data-ends]")) {
    part.classList.toggle("faded", name !== null && !part.dataset.ends.split(" ").includes(name));
  }
}

// A device's name stands for its own pins, so that fpga1 does not find fpga10 too.
const deviceNames = new Set(devices.map((device) => device.dataset.name));
const texts = data.pins.map((pin) => pin.join(" ").toLowerCase());

function showPins() {
  const words = search.value.toLowerCase().split(/\s+/);
  const found = data.pins.filter((pin, n) =>
    words.every((word) => (deviceNames.has(word) ? pin[0] === word : texts[n].includes(word))),
  );
  const body = document.querySelector("#pins tbody");
  body.replaceChildren();
  for (const pin of found.slice(0, MOST_ROWS)) {
    const row = body.insertRow();
    for (const text of pin) row.insertCell().textContent = text;
  }
  const rest = found.length > MOST_ROWS ? `; the first ${MOST_ROWS} are shown` : "";
  document.getElementById("found").textContent = `${found.length} of ${data.pins.length} ${data.rows}${rest}`;
}

for (const device of devices) {
  const toggle = () => choose(chosen === device.dataset.name && !isGrid ? null : device.dataset.name);
  device.addEventListener("click", toggle);
  device.addEventListener("keydown", (event) => event.key === "Enter" && toggle());
}
search.addEventListener("input", showPins);
if (isGrid) choose(devices[0].dataset.name);
showPins();
