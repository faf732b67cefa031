"""Prints the reference values of scattering/tests/field.rs. Needs NumPy and SciPy.

It shares no method with the solver: the boundary conditions are matched point by point, and the
periodic images are summed directly under a smooth window.
"""

import numpy as np
from scipy.special import erfc, h2vp, hankel2, jv, jvp

K = 2 * np.pi
PERIOD, RADIUS, INDEX = 2.3, 0.2, 1.5 - 0.1j
CENTRES = [0.4 + 0.9j, 1.5 + 2.6j]
ORDERS = np.arange(-10, 11)
IMAGES = np.arange(-200, 201)
WINDOW = erfc((abs(IMAGES) - 100) / 15) / 2
POINTS = [0.45 + 1.0j, 1.38 + 2.5j, 0.65 + 0.9j, 2.2 + 2.55j, 1.0 + 1.7j, -0.3 - 0.4j, 1.5 + 4.1j]


def incident(point, normal):
    """The test's wavefront at x + jy, and its slope along `normal` over k."""
    i = np.arange(5)
    cos = (i - 2) / PERIOD
    sin = np.sqrt(1 - cos**2)
    amplitudes = (1 + 0.5 * np.sin(i)) * np.exp(1j * i**2) / np.sqrt(5 * sin)
    waves = amplitudes * np.exp(-1j * K * (cos * point.real + sin * point.imag))
    return np.array([waves.sum(), -1j * waves @ (cos * normal.real + sin * normal.imag)])


def outgoing(point, normal):
    """The same for each harmonic of each cylinder, with its images."""
    m, columns = ORDERS[:, None], []
    for centre in CENTRES:
        offset = point - centre - IMAGES * PERIOD
        x, unit = K * abs(offset), offset / abs(offset)
        turned = normal / unit
        slope = h2vp(m, x) * turned.real + 1j * m / x * hankel2(m, x) * turned.imag
        columns.append(np.array([hankel2(m, x), slope]) * unit**m @ WINDOW)
    return np.hstack(columns)


rows, drive = [], []
for cylinder, centre in enumerate(CENTRES):
    for normal in np.exp(2j * np.pi * np.arange(len(ORDERS)) / len(ORDERS)):
        z, point = INDEX * K * RADIUS, centre + RADIUS * normal
        inner = np.zeros((2, len(CENTRES), len(ORDERS)), complex)
        inner[:, cylinder] = np.array([jv(ORDERS, z), INDEX * jvp(ORDERS, z)]) * normal**ORDERS
        rows.append(np.hstack([-outgoing(point, normal), inner.reshape(2, -1)]))
        drive.append(incident(point, normal))
outer, inner = np.linalg.solve(np.vstack(rows), np.hstack(drive)).reshape(2, -1)

for point in POINTS:
    value = incident(point, 1j)[0] + outgoing(point, 1j)[0] @ outer
    for centre, amplitudes in zip(CENTRES, inner.reshape(len(CENTRES), -1), strict=True):
        if (distance := abs(point - centre)) < RADIUS:
            waves = jv(ORDERS, INDEX * K * distance) * ((point - centre) / distance) ** ORDERS
            value = amplitudes @ waves
    print(f"([{point.real}, {point.imag}], [{value.real:.9f}, {value.imag:.9f}]),")
