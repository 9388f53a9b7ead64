// Motion under the waveform, on the same time line.

// A band shows at least this much, so that a still wrist does not look lively.
const BANDS = { accelerometer: [1.5, "m/s²"], gyroscope: [0.6, "rad/s"] };
const AXES = [["#e0711b", []], ["#2f9e9e", [5, 2]], ["#8f7ad8", [2, 2]]];
const SLOW = { heart_rate: (value) => `${value} beats/min`, battery: (value) => `battery ${value}%` };

const mean = (rows, axis) => rows.reduce((sum, row) => sum + row[axis], 0) / rows.length;

export const hasMotion = (sensors) => Object.keys(BANDS).some((name) => sensors[name]);

export function drawSensors({ context, width, height }, display) {
  const { sensors } = display;
  if (!sensors) return;
  const bands = Object.keys(BANDS).filter((name) => sensors[name]);
  bands.forEach((name, band) => {
    const rows = sensors[name], known = rows.filter(Boolean), half = height / bands.length / 2;
    const means = AXES.map((_, axis) => mean(known, axis));
    const reach = Math.max(BANDS[name][0], ...known.flatMap((row) => row.map((value, axis) => Math.abs(value - means[axis]))));
    AXES.forEach(([colour, dashes], axis) => {
      context.beginPath();
      rows.forEach((row, step) => {
        if (!row) return;
        const x = display.share((step + 0.5) / sensors.rate) * width;
        context[rows[step - 1] ? "lineTo" : "moveTo"](x, half * (2 * band + 1 - (0.95 * (row[axis] - means[axis])) / reach));
      });
      context.setLineDash(dashes);
      context.strokeStyle = colour;
      context.stroke();
    });
    context.fillText(`${name} ±${reach.toFixed(1)} ${BANDS[name][1]}`, 4, 2 * half * band + 11);
  });
  if (!bands.length) context.fillText(sensors.failed ? "Motion data could not be fetched" : "No motion data for this clip", 4, 11);
  const slow = Object.keys(SLOW).filter((name) => sensors[name]);
  context.textAlign = "right";
  context.fillText(slow.map((name) => SLOW[name](Math.round(mean(sensors[name].filter(Boolean), 0)))).join(" · "), width - 4, 11);
}
