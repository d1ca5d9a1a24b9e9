// The data, the chosen vehicle and the time. The other scripts follow these.
// Users' text reaches the page only as text nodes or on a canvas, never as markup.

const $ = id => document.getElementById(id);
const HOUR = 3600, INK = "#1d2733", PLAY_SPEED = 240;

// A large day's data is compressed.
async function inflated(text) {
  $("opening").hidden = false;
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

const data = $("data").type === "application/json" ? JSON.parse($("data").textContent) : await inflated($("data").textContent);

// Numbers that are given as steps from the one before, and texts that are given by such numbers.
function unstepped(steps) {
  let number = 0;
  return steps.map(step => step === null ? null : number += step);
}
const textsOf = steps => unstepped(steps).map(number => data.texts[number]);

// A table that is given by column, as an object for each row.
function rowsOf({plain, texts}) {
  const columns = [...Object.entries(plain), ...Object.entries(texts).map(([key, steps]) => [key, textsOf(steps)])];
  const rows = columns[0][1].map(() => ({}));
  for (const [key, cells] of columns) rows.forEach((row, at) => row[key] = cells[at]);
  return rows;
}

const riders = rowsOf(data.riders), stops = rowsOf(data.stops), vehicles = data.vehicles;
for (const number of data.depots) stops[number].depot = true;
for (const vehicle of vehicles) {
  let time = 0;
  vehicle.visits = vehicle.visits.map(([stop, driving, waiting, staying, off, on, load]) => ({
    stop: stops[stop], arrival: time += driving, start: time += waiting, departure: time += staying,
    load, off: off.map(row => riders[row]), on: on.map(row => riders[row]),
  }));
  for (const {on, off, start} of vehicle.visits) {
    for (const rider of on) rider.pickup = start;
    for (const rider of off) if (rider.status === "served") Object.assign(rider, {vehicle, dropoff: start});
  }
}

// Calls `use` with the start, the end and the class of load of each period of a vehicle's duty. A break's is -1.
function eachSpan({spans}, use) {
  for (let at = 0, time = 0; at < spans.length; at += 3) use(time += spans[at], time += spans[at + 1], spans[at + 2]);
}

const ends = vehicles.flatMap(({visits}) => [visits[0].departure, visits.at(-1).arrival]).sort((a, b) => a - b);
const dayStart = Math.floor((ends[0] ?? 0) / HOUR) * HOUR;
const dayEnd = Math.max(dayStart + HOUR, Math.ceil((ends.at(-1) ?? 0) / HOUR) * HOUR);
const state = {vehicle: null, time: dayStart, playing: false, onPaper: false};
const followers = {vehicle: [], time: [], size: [], paper: []};

const follow = (changes, draw) => changes.forEach(change => followers[change].push(draw));
const announce = change => followers[change].forEach(draw => draw());
const clock = seconds => [seconds / HOUR, seconds / 60 % 60].map(part => String(Math.floor(part)).padStart(2, "0")).join(":");
const count = new Intl.NumberFormat("en").format;
const vehicleName = vehicle => vehicle.vehicle_id + (vehicle.driver && `, ${vehicle.driver}`);
const persons = rider => rider.passengers + rider.wheelchairs;
const isChosen = rider => !state.vehicle || rider.vehicle === state.vehicle;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// A canvas's context in CSS pixels, cleared.
function surface(canvas, width, height) {
  const ratio = Math.min(state.onPaper ? 3 : Math.min(devicePixelRatio, 2), 16000 / Math.max(height, 1));
  [canvas.width, canvas.height] = [width * ratio, height * ratio];
  const context = canvas.getContext("2d");
  context.scale(ratio, ratio);
  return context;
}

// Round numbers between two, no more than so many.
function ticks(low, high, most, steps = [1, 2, 5].flatMap(step => [0, 1, 2, 3, 4].map(power => step * 10 ** power))) {
  const step = steps.toSorted((a, b) => a - b).find(one => (high - low) / one <= most) ?? high - low;
  const first = Math.ceil(low / step - 1e-9);
  return Array.from({length: Math.floor(high / step + 1e-9) - first + 1}, (_, at) => (first + at) * step);
}
const hourTicks = (low, high, width) => ticks(low, high, width / 55, [1, 2, 3, 6, 12].map(hours => hours * HOUR));

function choose(vehicle) {
  state.vehicle = vehicle ?? null;
  $("vehicle").value = vehicle ? vehicles.indexOf(vehicle) : "";
  for (const label of document.querySelectorAll(".chosen")) label.textContent = vehicle ? `vehicle ${vehicle.vehicle_id}` : "";
  announce("vehicle");
}

function setTime(time) {
  state.time = $("time").value = Math.min(Math.max(time, dayStart), dayEnd);
  $("clock").value = clock(state.time);
  $("time").setAttribute("aria-valuetext", clock(state.time));
  announce("time");
}

function play(playing) {
  state.playing = playing;
  $("play").textContent = playing ? "Pause" : "Play";
  if (playing && state.time >= dayEnd) setTime(dayStart);
  let before = performance.now();
  requestAnimationFrame(function step(now) {
    if (!state.playing) return;
    setTime(state.time + Math.max(now - before, 0) / 1000 * PLAY_SPEED);
    before = now;
    if (state.time < dayEnd) requestAnimationFrame(step); else play(false);
  });
}

// The moment at which the most people are on board, which is where the page opens.
function busiest() {
  const changes = new Float64Array(dayEnd - dayStart + 1);  // By the second.
  for (const {visits} of vehicles) visits.forEach((visit, at) => changes[visit.departure - dayStart] += visit.load - (visits[at - 1]?.load ?? 0));
  let load = 0, best = [dayStart, 0];
  changes.forEach((change, second) => {
    if ((load += change) > best[1]) best = [dayStart + second, load];
  });
  return best[0];
}

// Canvases and charts do not follow a change of layout, so they are drawn again at the width of a page.
function layOut(onPaper) {
  if (onPaper === state.onPaper) return;
  document.body.classList.toggle("on-paper", state.onPaper = onPaper);
  announce("size");
  announce("paper");
}

function start() {
  const options = new DocumentFragment();
  vehicles.forEach((vehicle, at) => options.append(new Option(vehicleName(vehicle), at)));
  $("vehicle").append(options);
  Object.assign($("time"), {min: dayStart, max: dayEnd, oninput: event => setTime(Number(event.target.value))});
  $("vehicle").onchange = event => choose(vehicles[event.target.value]);
  $("play").onclick = () => play(!state.playing);
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) announce("size");  // A phone's address bar changes only the height.
    width = innerWidth;
  });
  addEventListener("beforeprint", () => layOut(!document.body.classList.contains("printing")));
  addEventListener("afterprint", () => layOut(false));
  $("opening").hidden = true;
  state.time = busiest();
  for (const draw of new Set([...followers.size, ...followers.vehicle])) draw();
  setTime(state.time);
}
