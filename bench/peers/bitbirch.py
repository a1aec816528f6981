"""bblean, the tuned BitBIRCH of the method's authors."""

import numpy as np
from bblean import BitBirch
from peer_host import timed


def bblean(data, bits, threshold):
    fps = data.reshape(-1, (bits + 7) // 8)

    # Its command line's settings.
    def fit():
        tree = BitBirch(threshold=threshold, branching_factor=254, merge_criterion="diameter")
        return tree.fit(fps, n_features=bits).get_assignments()

    seconds, labels = timed(fit, repeats=1)
    return {"seconds": seconds, "labels": labels.astype(np.int32) - 1}
