from .decays import decay as decay
