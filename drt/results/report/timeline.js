// A bar for each vehicle's day, coloured by the people on board.
{
  const LABELS = vehicles.some(one => one.vehicle_id.length > 9) ? 88 : 64, MARGIN = 18, row = vehicles.length > 30 ? 12 : 20, frame = $("timeline-frame");
  const across = time => LABELS + (frame.clientWidth - LABELS - MARGIN) * (time - dayStart) / (dayEnd - dayStart);

  // A canvas cannot be as tall as a large fleet, so it holds the rows around those in sight.
  const MOST_ROWS = 200;
  let firstRow = 0, rows = 0;

  function drawRows() {
    rows = Math.min(vehicles.length, state.onPaper ? Infinity : MOST_ROWS);
    const middle = (frame.scrollTop + frame.clientHeight / 2) / row, width = frame.clientWidth, height = row * rows;
    firstRow = Math.max(0, Math.min(Math.round(middle - rows / 2), vehicles.length - rows));
    Object.assign($("timeline").style, {top: `${row * firstRow}px`, width: `${width}px`, height: `${height}px`});
    $("hours-axis").style.width = `${width}px`;
    const context = surface($("timeline"), width, height), axis = surface($("hours-axis"), width, 18);
    Object.assign(axis, {font: "11px system-ui, sans-serif", textAlign: "center", fillStyle: "#566270"});
    context.fillStyle = "#eceef1";
    for (const time of hourTicks(dayStart, dayEnd, width - LABELS)) {
      axis.fillText(clock(time), across(time), 12);
      context.fillRect(across(time), 0, 1, height);
    }
    const left = across(0), pace = across(1) - left;
    vehicles.slice(firstRow, firstRow + rows).forEach((vehicle, at) => {
      const chosen = vehicle === state.vehicle, top = at * row;
      context.globalAlpha = chosen || !state.vehicle ? 1 : 0.3;
      if (chosen) Object.assign(context, {fillStyle: "#fff3cf"}).fillRect(0, top, width, row);
      Object.assign(context, {fillStyle: vehicle.colour}).fillRect(0, top + 2, 4, row - 4);
      Object.assign(context, {font: `${chosen ? 700 : 400} 11px system-ui, sans-serif`, textBaseline: "middle", fillStyle: INK});
      context.fillText(vehicle.vehicle_id, 8, top + row / 2 + 1, LABELS - 12);
      eachSpan(vehicle, (start, end, load) => {
        context.fillStyle = data.loads[load] ?? data.breakColour;
        context.fillRect(left + pace * start, top + 1.5, pace * (end - start) + 0.6, row - 3);
        if (load < 0) nameBreak(context, left + pace * (start + end) / 2, top + row / 2 + 0.5, pace * (end - start));
      });
    });
  }

  // In print without colour, a break would look like a ride.
  function nameBreak(context, x, y, width) {
    context.save();
    Object.assign(context, {font: "700 10px system-ui, sans-serif", textAlign: "center", fillStyle: "#fff"});
    const word = ["break", "B"].find(one => context.measureText(one).width + 2 <= width);
    if (word) context.fillText(word, x, y);
    context.restore();
  }

  function drawTimeline() {
    const top = row * vehicles.indexOf(state.vehicle);
    if (top >= 0 && (top < frame.scrollTop || top + row > frame.scrollTop + frame.clientHeight)) frame.scrollTop = top - frame.clientHeight / 2;
    drawRows();
  }

  $("timeline-rows").style.height = $("now").style.height = `${row * vehicles.length}px`;
  frame.onscroll = () => {
    if (frame.scrollTop < row * firstRow || frame.scrollTop + frame.clientHeight > row * (firstRow + rows) + 1) drawRows();
  };
  $("timeline").onclick = ({offsetX, offsetY}) => {
    const vehicle = vehicles[firstRow + Math.floor(offsetY / row)];
    if (offsetX > LABELS) setTime(dayStart + (offsetX - LABELS) / (across(1) - across(0)));
    choose(vehicle === state.vehicle && offsetX <= LABELS ? null : vehicle);
  };
  follow(["size", "vehicle"], drawTimeline);
  follow(["size", "time"], () => $("now").style.left = `${across(state.time)}px`);
}
