// Four charts of stacked bars.
{
  const BAR = data.loads[4], LEFT = riders.length >= 10000 ? 50 : 38, BOTTOM = 20, TOP = 8, RIGHT = 18;

  function shape(tag, attributes, ...children) {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    node.append(...children);
    return node;
  }

  // `bars` holds, for each step from `low`, a height for each of the colours.
  function chart(svg, {bars, colours, low, step, marks, label, gap = 1}) {
    const {width, height} = svg.getBoundingClientRect(), high = low + step * bars.length;
    const most = Math.max(1, ...bars.map(bar => bar.reduce((sum, one) => sum + one, 0)));
    const x = value => LEFT + (width - LEFT - RIGHT) * (value - low) / (high - low || 1);
    const y = value => height - BOTTOM - (height - BOTTOM - TOP) * value / most;
    svg.replaceChildren(...ticks(0, most, 4).flatMap(value => [
      shape("line", {x1: LEFT, x2: width - RIGHT, y1: y(value), y2: y(value), stroke: "#e4e7eb"}),
      shape("text", {x: LEFT - 6, y: y(value) + 4, "text-anchor": "end"}, count(value)),
    ]));
    colours.forEach((fill, layer) => {
      const outline = bars.map((bar, at) => {
        const below = bar.slice(0, layer).reduce((sum, one) => sum + one, 0), from = low + at * step;
        return `M${x(from) + gap} ${y(below)}V${y(below + bar[layer])}H${x(from + step) - gap}V${y(below)}Z`;
      });
      svg.append(shape("path", {d: outline.join(""), fill}));
    });
    for (const value of marks(low, high, width - LEFT)) svg.append(shape("text", {x: x(value), y: height - 5, "text-anchor": "middle"}, label(value)));
  }

  function occupancy() {
    const bars = Array.from({length: (dayEnd - dayStart) / data.bin}, () => data.loads.map(() => 0));
    for (const vehicle of state.vehicle ? [state.vehicle] : vehicles) eachSpan(vehicle, (start, end, load) => {
      for (let from = start - start % data.bin; from < end; from += data.bin) {
        bars[(from - dayStart) / data.bin][Math.max(load, 0)] += (Math.min(end, from + data.bin) - Math.max(start, from)) / data.bin;
      }
    });
    chart($("occupancy"), {bars: bars.map(bar => bar.reverse()), colours: data.loads.toReversed(), low: dayStart, step: data.bin, marks: hourTicks, label: clock, gap: 0});
  }

  function demand() {
    const low = HOUR * parseInt(data.hours[0]?.hour ?? 0), bars = data.hours.map(one => [one.served, one.requests - one.served]);
    chart($("demand"), {bars, colours: [BAR, data.unserved], low, step: HOUR, marks: hourTicks, label: clock});
  }

  // The axis is the same for every vehicle. Its last bar holds all beyond the 99th percentile too.
  function histogram(svg, key, least, steps) {
    const all = riders.filter(rider => rider[key] !== null), values = new Float64Array(all.map(rider => rider[key])).sort();
    const high = Math.max(values[Math.floor(0.99 * values.length)] ?? 0, least + 5 * steps[0]);
    const step = steps.find(one => (high - least) / one <= 24) ?? steps.at(-1), last = Math.min(Math.floor((high - least) / step), 24);
    const bars = Array.from({length: last + 1}, () => [0]), open = values.at(-1) >= least + step * (last + 1);
    for (const rider of all.filter(isChosen)) bars[Math.min(Math.max(Math.floor((rider[key] - least) / step + 1e-9), 0), last)][0] += 1;
    const marks = (low, top, width) => ticks(low, top, width / 45, steps).filter(value => !open || value < top - step / 2);
    chart(svg, {bars, colours: [BAR], low: least, step, marks, label: value => String(Number(value.toFixed(2)))});
    if (open) svg.append(shape("text", {x: "100%", y: svg.clientHeight - 5, "text-anchor": "end"}, "more"));
  }

  follow(["size"], demand);
  follow(["size", "vehicle"], () => {
    occupancy();
    histogram($("waits"), "wait_minutes", 0, [1, 2, 5, 10, 30, 60, 120]);
    histogram($("detours"), "detour", 1, [0.1, 0.2, 0.5, 1, 2, 5]);
  });
}
