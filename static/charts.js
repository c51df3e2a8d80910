// Draws every <figure data-chart>, whose description comes from web/charts.py.
(() => {
  "use strict";

  const COLOURS = ["#1f6fb5", "#c8651b", "#2a8a68", "#8659b5", "#b8435f", "#6b7887", "#9a8514", "#2a93ab"];
  const [INK, MUTED, GRID] = ["#16212e", "#566373", "#e9edf1"];
  const HEIGHT = 270;
  const FAMILY = getComputedStyle(document.body).fontFamily;
  const drawn = new WeakMap();

  const isBar = (series) => series.kind === "bars" || series.kind === "stacked";
  const known = (value) => value !== null && value !== undefined;
  const extent = (values) => values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);

  // Each point becomes [x, y, base]. Stacks grow away from zero on both sides.
  function stacked(allSeries) {
    const heights = new Map();
    return allSeries.map((series) => ({
      ...series,
      points: series.points.map(([x, y]) => {
        if (series.kind !== "stacked" || !known(y)) return [x, y, 0];
        const key = `${x} ${y < 0}`;
        const base = heights.get(key) ?? 0;
        heights.set(key, base + y);
        return [x, y, base];
      }),
    }));
  }

  // The series' value at each x of the chart, for the legend under the pointer.
  function valuesAt(series, xs) {
    const points = [...series.points].sort((a, b) => a[0] - b[0]);
    let index = -1;
    return xs.map((x) => {
      while (points[index + 1]?.[0] <= x) index++;
      const [before, after] = [points[index], points[index + 1]];
      if (before?.[0] === x) return before[1];
      if (!known(before?.[1]) || !after) return null;
      if (series.kind === "steps") return before[1];
      if (!["line", "dotted"].includes(series.kind) || !known(after[1])) return null;
      return before[1] + ((after[1] - before[1]) * (x - before[0])) / (after[0] - before[0]);
    });
  }

  // uPlot's own paths need one y for each x, which a supply curve does not have.
  function pathOf(series, slot, slots, spacing) {
    return (plot) => {
      const [path, solid] = [new Path2D(), new Path2D()];
      const [across, up] = ["x", "y"].map((scale) => (value) => plot.valToPos(value, scale, true));
      const width = Math.min((across(spacing) - across(0)) * 0.72, 64 * slots * devicePixelRatio) / slots;
      const dots = ["points", "dotted"].includes(series.kind) || (series.points.length === 1 && !isBar(series));
      let last = null;
      for (const [x, y, base] of series.points) {
        if (!known(y)) {
          if (known(last) && series.kind === "steps") path.lineTo(across(x), up(last));
        } else if (isBar(series)) {
          solid.rect(across(x) + (slot - slots / 2) * width, up(base + y), width, up(base) - up(base + y));
        } else if (!known(last) || series.kind === "points") {
          path.moveTo(across(x), up(y));
        } else {
          if (series.kind === "steps") path.lineTo(across(x), up(last));
          path.lineTo(across(x), up(y));
        }
        if (known(y) && dots) {
          solid.moveTo(across(x), up(y));
          solid.arc(across(x), up(y), 3.5 * devicePixelRatio, 0, 2 * Math.PI);
        }
        last = y;
      }
      return { stroke: path, fill: solid };
    };
  }

  function drawMarks(plot, marks) {
    const { ctx, bbox } = plot;
    const unit = devicePixelRatio;
    ctx.save();
    Object.assign(ctx, { font: `${12 * unit}px ${FAMILY}`, textBaseline: "bottom", fillStyle: INK, lineJoin: "round" });
    marks.forEach((mark, index) => {
      const x = known(mark.x) ? plot.valToPos(mark.x, "x", true) : bbox.left + bbox.width;
      const y = known(mark.y) ? plot.valToPos(mark.y, "y", true) : bbox.top + (20 + 15 * (index % 3)) * unit;
      Object.assign(ctx, { strokeStyle: MUTED, lineWidth: unit });
      ctx.beginPath();
      ctx.setLineDash([3 * unit, 3 * unit]);
      if (known(mark.x) && known(mark.y)) {
        ctx.arc(x, y, 4.5 * unit, 0, 2 * Math.PI);
        ctx.fill();
      } else {
        ctx.moveTo(known(mark.x) ? x : bbox.left, known(mark.x) ? bbox.top : y);
        ctx.lineTo(x, known(mark.x) ? bbox.top + bbox.height : y);
        ctx.stroke();
      }
      const fits = x + ctx.measureText(mark.label).width + 8 * unit < bbox.left + bbox.width;
      // Beside a point, not above it: supply rises away from there and demand falls, so that wedge is free.
      const [aside, down] = known(mark.x) && known(mark.y) ? [10, 9] : [7, -4];
      const at = [x + (fits ? aside : -aside) * unit, y + down * unit];
      ctx.setLineDash([]);
      Object.assign(ctx, { textAlign: fits ? "left" : "right", strokeStyle: "#fff", lineWidth: 4 * unit });
      ctx.strokeText(mark.label, ...at);
      ctx.fillText(mark.label, ...at);
    });
    ctx.restore();
  }

  function formats(chart, span) {
    const number = new Intl.NumberFormat(chart.locale, { maximumFractionDigits: 3, useGrouping: "always" }).format;
    const compact = new Intl.NumberFormat(chart.locale, { notation: "compact", maximumSignificantDigits: 4 }).format;
    const tick = (value) => (Math.abs(value) >= 1e6 ? compact(value) : number(value));
    if (chart.axis === "category") {
      const name = (index) => chart.categories[index] ?? "";
      return { number, tick, x: name, xTick: (index) => name(index).replace(/^(.{19}).{2,}$/su, "$1…") };
    }
    if (chart.axis === "number") return { number, tick, x: chart.whole ? String : number, xTick: chart.whole ? String : tick };
    const moment = (parts) => {
      const { format } = new Intl.DateTimeFormat(chart.locale, { timeZone: chart.zone, hourCycle: "h23", ...parts });
      return (seconds) => format(1000 * seconds);
    };
    const days = span / 86400;
    const hour = { hour: "2-digit", minute: "2-digit" };
    const parts = days > 200 ? { month: "short", year: "numeric" } : { day: "numeric", month: "short", ...(days < 5 && hour) };
    return { number, tick, x: moment({ day: "numeric", month: "short", year: "numeric", ...hour }), xTick: moment(parts) };
  }

  function options(chart, allSeries, xs) {
    const spacing = xs.length > 1 ? extent(xs.slice(1).map((x, index) => x - xs[index]))[0] : 1;
    const [left, right] = extent([...xs, ...chart.marks.map((mark) => mark.x).filter(known)]);
    const margin = allSeries.some(isBar) || left === right ? 0.6 * spacing : 0.015 * (right - left);
    const tops = allSeries.flatMap((series) => series.points.filter(([, y]) => known(y)).map(([, y, base]) => y + base));
    const [low, high] = extent([...tops, ...chart.marks.map((mark) => mark.y).filter(known), ...(chart.fromZero ? [0] : [])]);
    const room = 0.1 * (high - low) || 1;
    const format = formats(chart, right - left);
    const slotOf = (series) => (series.kind === "stacked" ? "stack" : series);
    const slots = [...new Set(allSeries.filter(isBar).map(slotOf))];
    const font = `12px ${FAMILY}`;
    const axis = { stroke: MUTED, font, labelFont: font, labelSize: 20, ticks: { show: false }, grid: { stroke: GRID, width: 1 } };
    const counted = chart.axis === "category" || (chart.axis === "number" && chart.whole);
    const ruler = Object.assign(document.createElement("canvas").getContext("2d"), { font });
    const nameWidth = 10 + extent(chart.categories.map((_name, index) => ruler.measureText(format.xTick(index)).width))[1];
    // A few names that do not fit side by side are slanted. Of many, only some are shown.
    const few = chart.axis === "category" && chart.categories.length <= 16;
    const slanted = (plot) => few && plot.width - 90 < nameWidth * chart.categories.length;
    return {
      height: HEIGHT,
      padding: [8, chart.axis === "time" ? 30 : 18, 0, 0],
      tzDate: (seconds) => uPlot.tzDate(new Date(1000 * seconds), chart.zone),
      cursor: { y: false, drag: { x: false, y: false }, points: { show: false } },
      scales: {
        x: { time: chart.axis === "time", range: () => [left - margin, right + margin] },
        y: { range: () => [low === 0 ? 0 : low - room, high + room] },
      },
      axes: [
        {
          ...axis,
          label: chart.x,
          size: (plot) => (slanted(plot) ? 14 + 0.72 * nameWidth : 28),
          rotate: (plot) => (slanted(plot) ? 45 : 0),
          grid: { ...axis.grid, show: !counted },
          space: few ? 1 : chart.axis === "category" ? nameWidth : chart.axis === "time" ? 95 : counted && right < 100 ? 28 : 64,
          ...(counted && { incrs: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9].flatMap((power) => [1, 2, 5].map((step) => step * 10 ** power)) }),
          values: (_plot, ticks) => ticks.map(format.xTick),
        },
        {
          ...axis,
          label: chart.y,
          size: (_plot, labels) => 14 + 7 * Math.max(2, ...(labels ?? []).map((label) => label.length)),
          values: (_plot, ticks) => ticks.map(format.tick),
        },
      ],
      series: [
        { label: chart.x, value: (_plot, x) => (known(x) ? format.x(x) : "") },
        ...allSeries.map((series, index) => ({
          label: series.label,
          stroke: series.dark ? INK : COLOURS[index % COLOURS.length],
          fill: series.dark ? INK : COLOURS[index % COLOURS.length],
          width: isBar(series) ? 0 : series.points.length > 500 ? 1.25 : 2,
          dash: series.dashed ? [6, 5] : undefined,
          points: { show: false },
          paths: pathOf(series, slots.indexOf(slotOf(series)), slots.length, spacing),
          value: (_plot, y) => (known(y) ? format.number(y) : ""),
        })),
      ],
      hooks: { draw: [(plot) => drawMarks(plot, chart.marks)] },
    };
  }

  const resizing = new ResizeObserver((entries) => {
    for (const { target } of entries) drawn.get(target)?.plot?.setSize({ width: target.clientWidth, height: HEIGHT });
  });

  function draw(figure) {
    const holder = figure.querySelector(".plot");
    const source = figure.dataset.chart;
    if (drawn.get(holder)?.source === source) return;
    drawn.get(holder)?.plot?.destroy();
    const chart = JSON.parse(source);
    const allSeries = stacked(chart.series);
    const xs = [...new Set(allSeries.flatMap((series) => series.points.map(([x]) => x)))].sort((a, b) => a - b);
    const data = [xs, ...allSeries.map((series) => valuesAt(series, xs))];
    const plot = xs.length ? new uPlot({ ...options(chart, allSeries, xs), width: holder.clientWidth }, data, holder) : null;
    drawn.set(holder, { source, plot });
    resizing.observe(holder);
  }

  const drawAll = () => document.querySelectorAll("[data-chart]").forEach(draw);
  for (const name of ["firmclock:refreshed", "firmclock:chart", "htmx:afterSwap"]) document.addEventListener(name, drawAll);
  drawAll();
})();
