"use strict";
// An ECG strip in rows, with a dot on each beat and the intervals between them in ms.

const ROW_S = 10, ROW = 104;

async function drawStrip(timeline, strip, item) {
  const canvas = byId("strip");
  strip.values ??= await unpack(strip.samples, Int8Array);
  const rows = Math.ceil(strip.length / ROW_S), pen = penFor(canvas, rows * ROW);
  const left = LEFT + 14, width = canvas.clientWidth - left - RIGHT;
  for (let row = 0; row < rows; row++) {
    const from = row * ROW_S, top = row * ROW;
    const x = (s) => left + (clamp(s - from, 0, ROW_S) / ROW_S) * width;
    const shade = (first, last, y, height, colour) => {
      pen.fillStyle = colour;
      pen.fillRect(x(first - strip.start), y, x(last - strip.start) - x(first - strip.start), height);
    };
    if (item) shade(startOf(item), endOf(item), top + 16, ROW - 24, "#fdf3d6");
    for (const [onset, end, kind] of timeline.record.alarms) {
      shade(onset, end, top + ROW - 8, 3, OWN_COLOURS[kind] ?? ALARM);
    }
    pen.fillStyle = GRID;
    for (let s = 0; s <= ROW_S; s++) pen.fillRect(Math.round(x(from + s)), top + 16, 1, ROW - 24);
    write(pen, timeline.clock(strip.start + from), left - 5, top + ROW / 2 + 8, FAINT, "right");

    pen.beginPath();
    const last = Math.min((from + ROW_S) * strip.rate, strip.values.length);
    for (let i = Math.ceil(from * strip.rate); i < last; i++) {
      pen.lineTo(x(i / strip.rate), top + ROW / 2 + 4 - (strip.values[i] / 127) * (ROW / 2 - 12));
    }
    pen.strokeStyle = INK;
    pen.lineJoin = "round";
    pen.stroke();

    pen.font = "10px system-ui, sans-serif";
    for (const [index, ms] of strip.beats.entries()) {
      if (ms < 1000 * from || ms >= 1000 * (from + ROW_S)) continue;
      write(pen, "●", x(ms / 1000), top + 14, CURVE, "center");
      const interval = ms - strip.beats[index - 1], room = x(ms / 1000) - x((ms - interval) / 1000);
      if (room > 26) write(pen, interval, x(ms / 1000) - room / 2, top + 14, FAINT, "center");
    }
    pen.font = "12px system-ui, sans-serif";
  }
}

// The strip of the selected item if that is in view, else the one nearest the middle of the view.
function showStrip(timeline, item) {
  const { record, first, last } = timeline;
  const moment = item && item.mark >= first && item.mark <= last ? item.mark : (first + last) / 2;
  const distance = (strip) => Math.abs(strip.start + strip.length / 2 - moment);
  const [strip] = record.strips.filter((each) => each.start <= last && each.start + each.length >= first)
    .sort((a, b) => distance(a) - distance(b));
  byId("ecg").hidden = !record.hasEcg;
  byId("strip").hidden = !strip;
  byId("ecg-title").textContent = strip
    ? `ECG from ${timeline.clock(strip.start)}. Dots are the beats of this lead, and numbers their intervals in ms.`
    : "The page holds the ECG around alarms and candidates, and none in this view.";
  if (strip) drawStrip(timeline, strip, item);
}
