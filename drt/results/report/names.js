// The names on the map: of a few stops, of places and of streets. None covers another.

// `view` turns metres into pixels. Of the `marks`, crosses are never covered, and stops only by a place with no other room.
function drawNames(context, view, stops, marks) {
  const CELL = 4, LINE = 14, REPEAT = 260;  // In pixels. A street's name is not repeated within the last.
  const FONTS = {stop: "12px", town: "700 14px", village: "600 12px", neighbourhood: "italic 11px", street: "11px"};
  const {clientWidth: width, clientHeight: height} = $("map");
  const onScreen = (x, y) => [view.scale * x + view.x, view.scale * y + view.y];
  const taken = new Set(), marked = new Set();

  // The cells of a grid on the screen that a turned box touches.
  function cellsOf({x, y, angle = 0}, length, thickness) {
    const cells = [], cos = Math.cos(angle), sin = Math.sin(angle);
    const across = extent => Array.from({length: Math.ceil(extent / 2) + 1}, (_, at) => Math.min(2 * at, extent) - extent / 2);
    const offsets = across(thickness);
    for (const along of across(length)) for (const off of offsets) {
      cells.push(Math.floor((x + along * cos - off * sin) / CELL) * 1e4 + Math.floor((y + along * sin + off * cos) / CELL));
    }
    return cells;
  }
  const take = (set, ...box) => cellsOf(...box).forEach(cell => set.add(cell));

  function isFree(spot, length, avoided) {
    const [cos, sin] = [Math.cos, Math.sin].map(part => Math.abs(part(spot.angle ?? 0)));
    const right = (length * cos + LINE * sin) / 2, down = (length * sin + LINE * cos) / 2;
    if (spot.x < right || spot.x > width - right || spot.y < down || spot.y > height - down) return false;
    return !cellsOf(spot, length, LINE).some(cell => avoided.some(set => set.has(cell)));
  }

  function measure(text, kind) {
    context.font = `${FONTS[kind]} system-ui, sans-serif`;
    return context.measureText(text).width;
  }

  // Writes a name at the first of its spots that is free, and says whether there was one.
  function write(text, kind, length, spots, avoided) {
    const spot = spots.find(one => isFree(one, length, avoided));
    if (!spot) return false;
    take(taken, spot, length + 10, LINE + 4);
    context.save();
    context.translate(spot.x, spot.y);
    context.rotate(spot.angle ?? 0);
    const fillStyle = kind === "street" || kind === "neighbourhood" ? "#47525e" : INK;
    Object.assign(context, {fillStyle, strokeStyle: "#fff", lineWidth: 3.5, lineJoin: "round", textAlign: "center", textBaseline: "middle"});
    context.strokeText(text, 0, 0);
    context.fillText(text, 0, 0);
    context.restore();
    return true;
  }

  function beside(x, y, length) {
    const side = length / 2 + 11;
    return [[side, 0], [-side, 0], [0, -17], [0, 17], [side - 4, -14], [4 - side, -14], [side - 4, 14], [4 - side, 14]].map(([right, down]) => ({x: x + right, y: y + down}));
  }

  function writeAround(text, kind, x, y) {
    const length = measure(text, kind), spots = [...kind === "stop" ? [] : [{x, y}], ...beside(x, y, length)];
    if (!write(text, kind, length, spots, [taken, marked]) && kind !== "neighbourhood") write(text, kind, length, spots, [taken]);
  }

  const streetsWritten = new Map();
  function writeStreet(text, x, y, bearing, metres) {
    const room = metres * view.scale, others = streetsWritten.get(text) ?? [];
    if (room < 4 * text.length || others.some(one => Math.hypot(one.x - x, one.y - y) < REPEAT)) return;
    const length = measure(text, "street"), angle = ((bearing % 180 + 180) % 180 - 90) * Math.PI / 180;  // Never upside down.
    const spots = [0, -9, 9].map(off => ({x: x - off * Math.sin(angle), y: y + off * Math.cos(angle), angle}));
    if (length <= room && write(text, "street", length, spots, [taken, marked])) streetsWritten.set(text, [...others, {x, y}]);
  }

  const named = $("show-names")?.checked ? data.names : [];
  if (!named.length && !stops.length) return;
  for (const {offsetLeft, offsetTop, offsetWidth, offsetHeight} of ["key", "zoom", "scale", "credit"].map($)) {
    take(taken, {x: offsetLeft + offsetWidth / 2, y: offsetTop + offsetHeight / 2}, offsetWidth, offsetHeight);
  }
  for (const {point: [x, y], radius, isCross} of marks) if (radius > 2) take(isCross ? taken : marked, {x, y}, 1.6 * radius, 1.6 * radius);
  const inSight = (x, y) => x >= 0 && x <= width && y >= 0 && y <= height;
  for (const stop of stops) {
    const point = onScreen(stop.x, stop.y);
    if (stop.name && inSight(...point)) writeAround(stop.name, "stop", ...point);
  }
  for (const [text, kind, east, south, bearing, metres] of named) {
    const point = onScreen(east, south);
    if (!inSight(...point)) continue;
    if (kind === "street") writeStreet(text, ...point, bearing, metres); else writeAround(text, kind, ...point);
  }
}
