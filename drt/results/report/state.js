// The data, the chosen vehicle and the time. The other scripts follow these.
// Users' text reaches the page only as text nodes or on a canvas, never as markup.

const $ = id => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const riders = data.riders.map(row => Object.fromEntries(data.columns.map((key, at) => [key, row[at]])));
const stopsById = new Map(data.stops.map(stop => [stop.id, stop]));
const vehicles = data.vehicles;
for (const vehicle of vehicles) {
  vehicle.visits = vehicle.visits.map(([stop, arrival, start, departure, off, on, load]) => (
    {stop: data.stops[stop], arrival, start, departure, load, off: off.map(row => riders[row]), on: on.map(row => riders[row])}
  ));
}

const HOUR = 3600, INK = "#1d2733", PLAY_SPEED = 240;
const ends = vehicles.flatMap(({visits}) => [visits[0].departure, visits.at(-1).arrival]);
const dayStart = ends.length ? Math.floor(Math.min(...ends) / HOUR) * HOUR : 0;
const dayEnd = Math.max(dayStart + HOUR, Math.ceil(Math.max(...ends) / HOUR) * HOUR);
const state = {vehicle: null, time: dayStart, playing: false};
const followers = {vehicle: [], time: [], size: []};

const follow = (changes, draw) => changes.forEach(change => followers[change].push(draw));
const announce = change => followers[change].forEach(draw => draw());
const clock = seconds => [seconds / HOUR, seconds / 60 % 60].map(part => String(Math.floor(part)).padStart(2, "0")).join(":");
const count = number => number.toLocaleString("en");
const stopName = stop => stop ? (stop.name ? `${stop.name} (${stop.id})` : stop.id) : "";
const persons = rider => rider.passengers + rider.wheelchairs;
const isChosen = rider => !state.vehicle || rider.vehicle_id === state.vehicle.vehicle_id;

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

// A canvas's context in CSS pixels, cleared.
function surface(canvas, width, height) {
  const ratio = Math.min(devicePixelRatio, 2, 16000 / Math.max(height, 1));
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
  const changes = vehicles.flatMap(({visits}) => visits.map((visit, at) => [visit.departure, visit.load - (visits[at - 1]?.load ?? 0)]));
  let load = 0, best = [dayStart, 0];
  for (const [time, change] of changes.sort((a, b) => a[0] - b[0])) if ((load += change) > best[1]) best = [time, load];
  return best[0];
}

function start() {
  $("vehicle").append(...vehicles.map((vehicle, at) => new Option(vehicle.vehicle_id, at)));
  Object.assign($("time"), {min: dayStart, max: dayEnd, oninput: event => setTime(Number(event.target.value))});
  $("vehicle").onchange = event => choose(vehicles[event.target.value]);
  $("play").onclick = () => play(!state.playing);
  let width = innerWidth;
  addEventListener("resize", () => {
    if (width !== innerWidth) announce("size");  // A phone's address bar changes only the height.
    width = innerWidth;
  });
  announce("size");
  setTime(busiest());
  choose(null);
}
