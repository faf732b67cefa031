"""Writes this folder's files with NumPy, SciPy and hdf5storage, and prints the expected values.

The matrix has a closed form, which the tests repeat.
"""

import h5py
import hdf5storage
import numpy as np
import scipy.io

i, j = np.indices((3, 5))
t = (1 + i + j / 2) * np.exp(1j * (i * j * j + j))
real = (1 + (i + 2) * j * j % 7 - 3 * i).astype(float)
stack = np.stack([2 * t, t])
extras = {"dx": 0.5, "x": np.arange(4.0), "label": "fibre"}

np.save("c16.npy", t)
np.save("fortran-c8.npy", np.asfortranarray(t.astype(np.complex64)))
np.save("big-endian.npy", t.astype(">c16"))
np.save("real.npy", real)
np.save("real-i2.npy", real.astype(np.int16))
np.save("stack.npy", stack)
np.save("vector.npy", t[0])
np.save("nan.npy", np.where((i == 1) & (j == 3), np.nan, t))
np.save("pickled.npy", np.array([[{}, {}], [{}, {}]]))
np.savez("several.npz", T=t, other=t.T)
np.savez_compressed("compressed.npz", T=t, notes=np.array([[{}, {}], [{}, {}]]), **extras)
scipy.io.savemat("v5.mat", {"T": t, **extras})
scipy.io.savemat("v7.mat", {"data": {"T": t.astype(np.complex64), **extras}}, do_compression=True)
scipy.io.savemat("real.mat", {"T": real.astype(np.int8)})
scipy.io.savemat("stack.mat", {"T": stack.transpose(1, 2, 0)})
whole = {"truncate_existing": True, "store_python_metadata": False}
hdf5storage.savemat("v73.mat", {"T": t, **extras}, **whole)
hdf5storage.savemat("v73-stack.mat", {"data": {"T": stack.transpose(1, 2, 0)}}, **whole)
with h5py.File("plain.h5", "w") as file:
    file.create_dataset("T", data=t, compression="gzip", shuffle=True, fletcher32=True)
with h5py.File("huge.h5", "w") as file:
    file.create_dataset("T", shape=(10**6, 10**6), dtype=complex, chunks=(10, 10))

for matrix in (t, real):
    _, values, vectors = np.linalg.svd(matrix)
    phases = np.exp(-1j * np.angle(vectors[0])) / np.sqrt(5)
    print("optimal", values[0] ** 2, "svd", np.linalg.norm(matrix @ phases) ** 2)
