"""GemClus's Kauri, and the ExKMC and ShallowTree packages. The last two build only on Python 3.10 or older."""

from peer_host import timed


def kauri(X, kernel, clusters, leaves=None):
    from gemclus.tree import Kauri

    seconds, model = timed(lambda: Kauri(max_clusters=clusters, max_leaves=leaves, kernel=kernel, random_state=0).fit(X))
    return {"seconds": seconds, "labels": model.labels_, "objective": model.score(X)}


def exkmc(X, centers, leaves, threads):
    from ExKMC.Tree import Tree
    from sklearn.cluster import KMeans

    fitted = KMeans(len(centers), init=centers, n_init=1).fit(centers)
    seconds, tree = timed(lambda: Tree(len(centers), max_leaves=leaves, n_jobs=threads).fit(X, fitted))
    return {"seconds": seconds, "labels": tree.predict(X).astype(int), "cost": tree.score(X)}


def shallow(X, centers, depth_factor):
    from ShallowTree.ShallowTree import ShallowTree
    from sklearn.cluster import KMeans

    # It predicts with a KMeans that it never fitted, which lacks this in later versions of scikit-learn.
    KMeans._n_threads = 1

    def fit():
        tree = ShallowTree(len(centers), depth_factor=depth_factor)
        tree.fit(X, centers)
        return tree

    seconds, tree = timed(fit)
    return {"seconds": seconds, "labels": tree.predict(X).astype(int), "cost": tree.score(X)}
