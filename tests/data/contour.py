"""Makes the two cases whose periods the lattice sums of treams cannot serve. Needs NumPy and SciPy.

The near images are summed directly. Each far one is Sommerfeld's integral over plane waves, under which
they make a geometric series. On the path of steepest descent, cos w = 1 - ju², the trapezoid rule converges
exponentially.
"""

import multipoles
import numpy as np
import reference

K = 2 * np.pi
CASES = ["near_anomaly", "paper_period"]
ORDER = 8
# Both have a mode that all but grazes: the last bit of the period moves an entry by up to 5e-13.
TOLERANCE = 5e-12
# In units of the width of the integrand's Gaussian.
STEP = 0.02
NODES = STEP * multipoles.signed(450)


def far_images(degrees, offset, period, first):
    """The sum over the images at -first·period and further left."""
    width = (K * first * period) ** -0.5
    u = width * NODES
    root = np.sqrt(u * u + 2j)
    cos, sin = 1 - 1j * u * u, u * root
    # Whole wavelengths are left out of the phase, since near an anomaly every digit of the rest counts.
    per_image = -1j * K * (period - round(period)) - K * period * u * u
    series = np.exp(first * per_image) / -np.expm1(per_image)
    waves = np.exp(-1j * K * (offset.real * cos + offset.imag * sin))
    return (1j * cos - sin) ** degrees[:, None] @ (waves * series * 2j / root) * width * STEP / np.pi


def solve(medium, centres, _cylinders):
    period, thickness = medium["period"], medium["thickness"]
    # From this far away the whole thickness lies so near the axis that the integrand does not swell.
    first = int(thickness**2 / period) + 2
    near = multipoles.signed(first - 1)

    def lattice_sums(degrees, offset):
        left, right = (far_images(degrees, side * offset, period, first) for side in (1, -1))
        direct = multipoles.image_sum(degrees, K, offset - near * period, np.ones(len(near)))
        return direct + left + (-1.0) ** degrees * right

    t = np.tile(multipoles.mie(ORDER, K * medium["radius"], medium["index"], False), (len(centres), 1))
    return {"expected.csv": multipoles.s_matrix(K, 0, period, thickness, centres, t, lattice_sums)}


if __name__ == "__main__":
    reference.main(__doc__, CASES, solve, TOLERANCE)
