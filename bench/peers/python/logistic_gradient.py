"""The logistic gradient in SciPy, on the faster storage order for each product."""
import sys
import timeit

import numpy as np
from scipy.sparse import csr_matrix
from scipy.special import expit

with open(sys.argv[1], "rb") as file:
    rows, columns, entries = np.fromfile(file, np.int32, 3)
    starts, indices = (np.fromfile(file, np.int32, count) for count in (rows + 1, entries))
    values, labels, x = (np.fromfile(file, np.float64, count) for count in (entries, rows, columns))

by_rows = csr_matrix((values, indices, starts), shape=(rows, columns))
by_columns = by_rows.tocsc()
signs = -labels


def faster(matrices, vector):
    return min(matrices, key=lambda matrix: min(timeit.repeat(lambda: matrix @ vector, number=1, repeat=5)))


forward, backward = faster([by_rows, by_columns], x), faster([by_rows.T, by_columns.T], labels)


def gradient():
    return backward @ (signs * expit(signs * (forward @ x)))


for request in sys.stdin:
    if request.strip() == "gradient":
        print(*gradient().tolist())
    else:
        print(timeit.timeit(gradient, number=3) / 3)
