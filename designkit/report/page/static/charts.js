// The plots that do not change: each surface's accuracy, and the convergence.

function accuracyTraces(points, yOf) {
  const { actual, predicted, places, isOutlier, unit } = points;
  const describe = (i) =>
    [
      places[i] + (isOutlier[i] ? " (suspected outlier)" : ""),
      `actual ${format(actual[i])} ${unit}`,
      `predicted ${format(predicted[i])} ${unit}`,
    ]
      .map(asText)
      .join("<br>");
  const size = actual.length > 150 ? 4.5 : 7;
  return [false, true].map((suspect) => {
    const rows = [...actual.keys()].filter((i) => isOutlier[i] === suspect);
    return {
      name: "suspected outlier",
      showlegend: suspect,
      mode: "markers",
      x: rows.map((i) => predicted[i]),
      y: rows.map(yOf),
      text: rows.map(describe),
      hoverinfo: "text",
      marker: suspect
        ? { color: VERMILION, symbol: "x", size: size + 2 }
        : { color: BLUE, size, opacity: 0.7 },
    };
  });
}

async function drawAccuracy(points, index) {
  const { actual, predicted, unit } = points;
  const titled = (word) => axis(unit ? `${word} [${unit}]` : word);
  const ends = [Math.min(...actual, ...predicted), Math.max(...actual, ...predicted)];
  const guide = (x, y) => ({
    x,
    y,
    mode: "lines",
    line: { color: GREY, width: 1 },
    hoverinfo: "skip",
    showlegend: false,
  });
  await draw(
    document.getElementById(`parity-${index}`),
    [guide(ends, ends), ...accuracyTraces(points, (i) => actual[i])],
    {
      xaxis: titled("cross-validated"),
      yaxis: titled("actual"),
      showlegend: true,
      legend: { x: 1, xanchor: "right", y: 0.02, bgcolor: "rgba(255,255,255,0.7)" },
    },
  );
  await draw(
    document.getElementById(`residuals-${index}`),
    [
      guide([Math.min(...predicted), Math.max(...predicted)], [0, 0]),
      ...accuracyTraces(points, (i) => actual[i] - predicted[i]),
    ],
    { xaxis: titled("cross-validated"), yaxis: titled("residual") },
  );
}

function drawConvergence({ counting, steps, best, label }) {
  const trace = (name, shown, style) => ({
    name,
    x: shown.map((step) => step.count),
    y: shown.map((step) => step.objective),
    text: shown.map((step) => `${step.count}: ${format(step.objective, 7)}`),
    hoverinfo: "text",
    mode: "markers",
    ...style,
  });
  const meeting = steps.filter((step) => step.feasible);
  const breaking = steps.filter((step) => !step.feasible);
  const byRuns = counting === "runs";
  const traces = [
    trace("best so far", best, { mode: "lines", line: { color: BLUE, shape: "hv" } }),
    trace("meets the limits", meeting, { marker: { color: BLUE, size: 6 } }),
    trace("breaks a limit", breaking, { marker: { color: VERMILION, symbol: "x", size: 7 } }),
  ];
  const whole = steps.at(-1).count < 12 ? { dtick: 1 } : {};
  return draw(document.getElementById("convergence"), traces, {
    xaxis: byRuns ? axis("simulated runs", whole) : axis("designs tried", { type: "log", dtick: 1 }),
    yaxis: axis(label),
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
  });
}
