"""Loads each LIBSVM file named on standard input with scikit-learn, and answers with the seconds and a digest of the result."""
import hashlib
import sys
import time

from sklearn.datasets import load_svmlight_file

for request in sys.stdin:
    started = time.perf_counter()
    features, labels = load_svmlight_file(request.rstrip("\n"), zero_based=False)
    seconds = time.perf_counter() - started
    arrays = (features.indptr.astype("i4"), features.indices.astype("i4"), features.data, labels)
    digest = hashlib.sha256(b"".join(array.tobytes() for array in arrays)).digest()
    print(seconds, features.shape[1], int.from_bytes(digest[:4], "little"))
