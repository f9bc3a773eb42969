"""NPROX for wavelet deblurring with SciPy and PyWavelets.

Arguments: a folder with observed.bin and kernel.bin, the image's side, its channels and the kernel's height.
A request is `SETTING ITERATIONS`; the answer is the seconds per iteration, and the iterate goes to x.bin.
"""
import ctypes
import math
import os
import sys
import time

import numpy as np
import pywt
from scipy import ndimage
from scipy.linalg import blas

# Keep freed temporaries in the heap (M_TRIM_THRESHOLD and M_MMAP_THRESHOLD), which spares their page faults.
ctypes.CDLL(None).mallopt(-1, 1 << 30)
ctypes.CDLL(None).mallopt(-3, 1 << 25)

folder, side, channels, kernel_height = sys.argv[1], *map(int, sys.argv[2:5])
observed = np.fromfile(os.path.join(folder, "observed.bin")).reshape(channels, side, side)
kernel = np.fromfile(os.path.join(folder, "kernel.bin")).reshape(kernel_height, -1)
column, row = kernel.sum(axis=1), kernel.sum(axis=0)
separable = np.allclose(np.outer(column, row), kernel)
haar = pywt.Wavelet("haar")
LEVELS, WEIGHT = 3, 2e-5

# Rows that are a power of two apart collide in the cache, which slows a pass down the columns.
padded = np.empty((2, channels, side, side + 8))[..., :side]


def synthesise(x):
    n = side >> LEVELS
    image = x[..., :n, :n]
    for _ in range(LEVELS):
        bands = {"aa": image, "ad": x[..., :n, n:2 * n], "da": x[..., n:2 * n, :n], "dd": x[..., n:2 * n, n:2 * n]}
        image = pywt.idwtn(bands, haar, "periodization", (-2, -1))
        n *= 2
    return image


def analyse(image, x):
    for _ in range(LEVELS):
        bands = pywt.dwtn(image, haar, "periodization", (-2, -1))
        image = bands["aa"]
        n = image.shape[-1]
        x[..., :n, n:2 * n], x[..., n:2 * n, :n], x[..., n:2 * n, n:2 * n] = bands["ad"], bands["da"], bands["dd"]
    x[..., :n, :n] = image


def blur(image):
    spare, result = padded if image.ndim == 3 else padded[:, 0]
    if not separable:
        ndimage.convolve(image, kernel.reshape((1,) * (image.ndim - 2) + kernel.shape), result, "reflect")
        return result
    ndimage.correlate1d(image, row, -1, spare, "reflect")
    ndimage.correlate1d(spare, column, -2, result, "reflect")
    return result


def adjoint(image):
    if separable:  # The Gaussian is symmetric, and so its own adjoint.
        return blur(image)
    h, w = kernel.shape[0] // 2, kernel.shape[1] // 2
    lead = image.ndim - 2
    wide = ndimage.correlate(np.pad(image, [(0, 0)] * lead + [(h, h), (w, w)]), kernel.reshape((1,) * lead + kernel.shape), mode="constant")
    wide[..., h:2 * h, :] += wide[..., h - 1::-1, :]
    wide[..., -2 * h:-h, :] += wide[..., :-h - 1:-1, :]
    wide[..., w:2 * w] += wide[..., w - 1::-1]
    wide[..., -2 * w:-w] += wide[..., :-w - 1:-1]
    return wide[..., h:-h, w:-w]


def gradient(x, result, by_channel):
    for part in range(channels) if by_channel else [slice(None)]:
        misfit = blur(synthesise(x[part]))
        misfit -= observed[part]
        analyse(adjoint(misfit), result[part])


def nprox(iterations, by_channel):
    psi = (1 + math.sqrt(1 + 4 * 1.01)) / (2 * 1.01)
    eta0, step = 0.35 * psi, 0.9
    x, moved, value, change, spare = (np.empty_like(observed) for _ in range(5))
    analyse(observed, x)
    anchor = x.copy()
    gradient(x, value, by_channel)
    started = time.perf_counter()
    for k in range(1, iterations + 1):
        blas.daxpy(x.ravel(), blas.dscal(1 / psi, anchor.ravel()), a=1 - 1 / psi)
        np.copyto(moved, anchor)
        blas.daxpy(value.ravel(), moved.ravel(), a=-step)
        moved -= np.clip(moved, -step * WEIGHT, step * WEIGHT, out=spare)
        x -= moved
        gradient(moved, change, by_channel)
        value -= change
        ratio = math.sqrt(np.vdot(x, x) / np.vdot(value, value))
        x, moved, value, change = moved, x, change, value
        step = 0.01 * eta0 * ratio if step > eta0 * ratio else step * (1 + 0.05 * math.log(1.3 * k) ** 6.7 / k ** 1.03)
    return (time.perf_counter() - started) / iterations, x


for request in sys.stdin:
    setting, count = request.split()
    seconds, point = nprox(int(count), setting == "by-channel")
    point.tofile(os.path.join(folder, "x.bin"))
    print(seconds)
