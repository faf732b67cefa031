"""Makes nine cases from the Ewald lattice sums and the Mie coefficients of treams 0.4.7.

treams has no perfect conductor, so that one gets -J/H. Its fields vary as exp(-iωt), hence the conjugates.
"""

import multipoles
import numpy as np
import reference
import treams
from scipy.special import hankel2, jv

K = 2 * np.pi
CASES = [
    "absorbing",
    "conducting",
    "dielectric",
    "mixed",
    "nearly_touching",
    "same_height",
    "single",
    "subwavelength_period",
    "te",
]
ORDER = 12
# Where Ewald's sum passes from one series to the other. The default of treams leaves errors of 1e-8 in S.
SPLIT = 0.7


def mie(cylinder):
    radius, is_te = cylinder["radius"], cylinder.get("polarization") == "te"
    if cylinder["index"] == "pec":
        assert not is_te
        m = multipoles.signed(ORDER)
        return -jv(m, K * radius) / hankel2(m, K * radius)
    permittivity = (cylinder["index"] + 1j * cylinder.get("extinction", 0)) ** 2
    t = treams.TMatrixC.cylinder(0, ORDER, K, radius, [permittivity, 1]).changepoltype("parity")
    return np.diag(np.asarray(t))[t.basis.pol == (0 if is_te else 1)].conj()


def solve(medium, centres, cylinders):
    def lattice_sums(degrees, offset):
        # Conjugating H⁽¹⁾ turns the angle too, so the offset is mirrored in y; treams also negates it.
        shift = [-offset.real, offset.imag]
        return treams.lattice.lsumcw1d_shift(degrees, K, 0, medium["period"], shift, SPLIT).conj()

    t = np.array([mie(cylinder) for cylinder in cylinders])
    s = multipoles.s_matrix(K, 0, medium["period"], medium["thickness"], centres, t, lattice_sums)
    return {"expected.csv": s}


if __name__ == "__main__":
    reference.main(__doc__, CASES, solve)
