// One plot at a time, so that a long page answers while it fills.

async function start() {
  const { whatIf, accuracy, convergence } = JSON.parse(document.getElementById("data").textContent);
  if (whatIf) await new WhatIf(whatIf).draw();
  for (const [index, points] of accuracy.entries()) {
    await new Promise((resume) => setTimeout(resume));
    await drawAccuracy(points, index);
  }
  if (convergence) await drawConvergence(convergence);
  document.body.dataset.ready = "true";
}

start();
