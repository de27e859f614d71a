"""The models among which `AutoSurface` chooses."""

import numpy as np

from surrogates.arrays import Array
from surrogates.component import Fit
from surrogates.features import scaled_features
from surrogates.large import extend, tuning_rows
from surrogates.process import Family, fit_process
from surrogates.response import Response, keeps_sign
from surrogates.samples import Samples


def response_families(y: Array) -> list[Family]:
    if keeps_sign(y):
        logs = Response.box_cox(y)
        return [
            Family(
                lambda p: logs if p < 1e-6 else Response("power", 0.0, logs.scale, p),
                0.0,
                1.0,
                0.3,
                0.7,
            )
        ]
    width, skew = float(np.ptp(y)), float(((y - y.mean()) ** 3).sum())
    edge, side = (float(y.min()), 1.0) if skew >= 0 else (float(y.max()), -1.0)

    def shifted(gap: float) -> Response:
        distance = side * width * float(np.exp(2 * gap))
        return Response("log", edge - distance, distance)

    def signed(knee: float) -> Response:
        return Response("asinh", 0.0, width * float(np.exp(2 * knee)))

    return [Family(shifted, -4.5, 1.5, 0.0, 1.5), Family(signed, -3.0, 1.0, 0.0, 1.0)]


def candidates(samples: Samples) -> list[Fit]:
    rows = tuning_rows(samples)
    tuning = samples.take(rows)
    plain = scaled_features(samples.designs, samples.levels, every_label=True)
    logs = scaled_features(samples.designs, samples.levels, logs=True, every_label=True)
    bent = fit_process(tuning, logs, response_families(samples.y))
    processes = [bent]
    if len(rows) == len(samples):
        processes.append(bent.with_kernel("gaussian"))
        processes.append(fit_process(tuning, plain, [Family.only(Response.standard(samples.y))]))
    return [extend(process.fit(), samples, rows) for process in processes]
